/** Finds the program in a completion. */
import { lastSpan } from "../../shared/spans.js";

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

/** The last Python block, or the last tagged span with no fences. `undefined` if the completion marks no code. */
export function markedCode(completion: string): string | undefined {
  const answer = lastSpan(completion, "answer");
  const fenced = lastFencedBlock(answer ?? completion);
  return fenced ?? answer ?? lastSpan(completion, "python") ?? lastSpan(completion, "code");
}
