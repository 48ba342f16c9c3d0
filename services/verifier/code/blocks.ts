/** Finds what a reply marks as Python. */
import { lastSpan, unclosedSpanAt } from "../../../shared/reading/spans.js";
import { withoutIndent } from "./python-text.js";

const FENCE = /^([ \t]{0,16})```[ \t]{0,4}([\w+#-]{0,20})[ \t\r]{0,20}$/gm;
const PYTHON_LABELS = ["python", "python3", "py"];

/** Those labelled as Python, or else those with no label, which beside the others are usually sample output. */
function fencedBlocks(text: string): string[] {
  const labelled: string[] = [];
  const unlabelled: string[] = [];
  let open: RegExpExecArray | undefined;
  for (const fence of text.matchAll(FENCE)) {
    const opening = open;
    open = opening ? undefined : fence;
    if (!opening) continue;
    const [line, indent, label] = opening;
    // A block inside a list is indented as far as its fence.
    const content = withoutIndent(text.slice(opening.index + line.length + 1, fence.index), indent);
    if (PYTHON_LABELS.includes(label.toLowerCase())) labelled.push(content);
    else if (label === "") unlabelled.push(content);
  }
  return labelled.length > 0 ? labelled : unlabelled;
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

/** The Python blocks, of the last answer span if there is one. With no fences, the last tagged span. */
export function markedBlocks(reply: string): string[] {
  // A whole block is read, even if the tag around it was never closed.
  const reopened = unclosedSpanAt(reply, "answer");
  const latest = reopened < 0 ? [] : fencedBlocks(reply.slice(reopened));
  if (latest.length > 0) return latest;
  const answer = lastSpan(reply, "answer");
  const fenced = fencedBlocks(answer ?? reply);
  if (fenced.length > 0) return fenced;
  const span = answer ?? lastSpan(reply, "python") ?? lastSpan(reply, "code");
  return span === undefined ? [] : [span];
}
