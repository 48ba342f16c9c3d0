/** Reads the steps that a completion states, as a JSON object or as `Name: label` lines. */
import { folded } from "./rulebook.js";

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
  /^[ \t]{0,20}(?:[-*•] |\d{1,3}[.)] |Step \d{1,3}[.:] )?\*{0,2}([\p{L}\d_][\p{L}\d_ -]{0,119})\*{0,2} ?:\*{0,2}[ \t]{0,9}([^\n]{1,200})$/gmu;
const ONE_WORD = /^[\p{L}\d_-]+$/u;

export function bareLabel(text: string): string {
  return folded(text.trim().replace(/^[*"'`]{1,3}|[*"'`.,;]{1,4}$/g, ""));
}

function collect(
  text: string,
  pattern: RegExp,
  limit: number,
  accept: (name: string, label: string) => boolean,
): StatedStep[] {
  const steps: StatedStep[] = [];
  for (const { 0: whole, 1: name, 2: quoted, 3: unquoted, index } of text.matchAll(pattern)) {
    const label = quoted ?? unquoted;
    if (folded(name).endsWith("rationale") || !accept(name, label)) continue;
    const start = index + whole.length - whole.trimStart().length;
    if (
      steps.push({ name: folded(name), label: bareLabel(label), span: [start, index + whole.trimEnd().length] }) ===
      limit
    )
      break;
  }
  return steps;
}

/** The first `limit` steps. A line of prose with a colon is no step, unless it has one of `knownNames`. */
export function statedSteps(text: string, knownNames: readonly string[], limit: number): StatedStep[] {
  const members = collect(text, JSON_MEMBER, limit, () => true);
  const isStep = (name: string, label: string): boolean =>
    knownNames.includes(folded(name)) || (ONE_WORD.test(name) && ONE_WORD.test(label.trim().replace(/\.$/, "")));
  // Tags become line breaks of the same length, so that a step may start right after one.
  const untagged = (): string => text.replace(/<\/?[a-z]{1,20}>/g, (tag) => "\n".repeat(tag.length));
  return members.length > 0 ? members : collect(untagged(), LINE, limit, isStep);
}
