/** Finds the program in a completion. */
import { lastSpan, unclosedSpanAt } from "../../shared/spans.js";

const FENCE = /^([ \t]{0,16})```[ \t]{0,4}([\w+#-]{0,20})[ \t\r]{0,20}$/gm;
const PYTHON_LABELS = ["python", "python3", "py"];

function lastFencedBlock(text: string): string | undefined {
  const latest: { labelled?: () => string; unlabelled?: () => string } = {};
  let open: RegExpExecArray | undefined;
  for (const fence of text.matchAll(FENCE)) {
    const opening = open;
    open = opening ? undefined : fence;
    if (!opening) continue;
    // A block inside a list is indented as far as its fence.
    const content = (): string =>
      text.slice(opening.index + opening[0].length + 1, fence.index).replaceAll(new RegExp(`^${opening[1]}`, "gm"), "");
    if (PYTHON_LABELS.includes(opening[2].toLowerCase())) latest.labelled = content;
    else if (opening[2] === "") latest.unlabelled = content;
  }
  // A bare block after the program is usually its sample output.
  return (latest.labelled ?? latest.unlabelled)?.();
}

/** Whether the reply ends in code that was begun and never closed. */
export function isCodeCutOff(reply: string): boolean {
  let last: RegExpExecArray | undefined;
  let isOpen = false;
  for (const fence of reply.matchAll(FENCE)) {
    last = fence;
    isOpen = !isOpen;
  }
  const tail = last ? reply.slice(last.index + last[0].length) : reply;
  if (!isOpen) {
    const tags = last ? ["answer", "python"] : ["answer", "python", "code"];
    return tags.some((tag) => unclosedSpanAt(tail, tag) >= 0);
  }
  const label = last?.[2].toLowerCase() ?? "";
  // A fence that shares its line with the tag around it closes its block too.
  if (tail.includes("```")) return false;
  return PYTHON_LABELS.includes(label) || (label === "" && tail.trim() !== "");
}

/** The last Python block, or the last tagged span with no fences. `undefined` if the completion marks no code. */
export function markedCode(completion: string): string | undefined {
  // A whole block is read, even if the tag around it was never closed.
  const reopened = unclosedSpanAt(completion, "answer");
  const latest = reopened < 0 ? undefined : lastFencedBlock(completion.slice(reopened));
  if (latest !== undefined) return latest;
  const answer = lastSpan(completion, "answer");
  const fenced = lastFencedBlock(answer ?? completion);
  return fenced ?? answer ?? lastSpan(completion, "python") ?? lastSpan(completion, "code");
}
