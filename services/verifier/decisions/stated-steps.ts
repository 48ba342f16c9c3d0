/** Reads the steps that a completion states, as a JSON object or as `Name: label` lines. */
import type { Reading } from "../../../shared/reading/reading.js";
import { blankSpans } from "../../../shared/reading/spans.js";
import { type Domain, folded, MAX_STEPS } from "./rulebook.js";

export interface StatedStep {
  /** Both are folded. */
  name: string;
  label: string;
  span: [number, number];
}

/** Members are read one by one, so a trailing comma or a cut-off object loses nothing before it. */
const JSON_MEMBER =
  /(?<=[{,]\s{0,40})"([^"\\\n]{1,120})"\s{0,9}:\s{0,9}(?:"((?:[^"\\\n]|\\.){0,100})"|([\w.-]{1,20}))/g;
const LINE =
  /^[ \t]{0,20}(?:[-*•] |#{1,6} |\d{1,3}[.)] |Step \d{1,3}[.:] )?\*{0,2}([\p{L}\d_][\p{L}\d_ -]{0,119})\*{0,2} ?:\*{0,2}[ \t]{0,9}([^\n]{1,200})$/gmu;
const ONE_WORD = /^[\p{L}\d_-]+$/u;

export function bareLabel(text: string): string {
  return folded(text.trim().replace(/^[*"'`]{1,3}|[*"'`.,;]{1,4}$/g, ""));
}

function collect(
  text: string,
  pattern: RegExp,
  accept: (name: string, label: string) => boolean,
  domain: Domain,
): StatedStep[] {
  const known = new Set(domain.steps.flatMap(({ name, labels }) => [name, ...labels].map(folded)));
  const steps: StatedStep[] = [];
  for (const { 0: whole, 1: name, 2: quoted, 3: unquoted, index } of text.matchAll(pattern)) {
    const written = quoted ?? unquoted;
    const step = { name: folded(name), label: bareLabel(written) };
    // A heading such as "Study: Smith2020" would shift every step after it.
    const isPreamble = steps.length === 0 && !known.has(step.name) && !known.has(step.label);
    if (step.name.endsWith("rationale") || isPreamble || !(known.has(step.name) || accept(name, written))) continue;
    const start = index + whole.length - whole.trimStart().length;
    if (steps.push({ ...step, span: [start, index + whole.trimEnd().length] }) === MAX_STEPS) break;
  }
  return steps;
}

function stepsIn(text: string, domain: Domain): StatedStep[] {
  const members = collect(text, JSON_MEMBER, () => true, domain);
  if (members.length > 0) return members;
  // Tags become line breaks of the same length, so that a step may start right after one.
  const untagged = text.replace(/<\/?[a-z]{1,20}>/g, (tag) => "\n".repeat(tag.length));
  // A line of prose with a colon is no step.
  return collect(
    untagged,
    LINE,
    (name, label) => ONE_WORD.test(name) && ONE_WORD.test(label.trim().replace(/\.$/, "")),
    domain,
  );
}

/** Steps in the reasoning are drafts, and count only if the reply has none. */
export function statedSteps(reading: Reading, domain: Domain): StatedStep[] {
  const reply = reading.isGraded ? blankSpans(reading.completion, "think") : reading.replyInPlace;
  const final = stepsIn(blankSpans(reply, "answer"), domain);
  return final.length > 0 ? final : stepsIn(blankSpans(reading.turn, "answer"), domain);
}
