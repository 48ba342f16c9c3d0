import type { RunResult } from "../contracts/sandbox.js";

/** What could pass for the transcript's own tags, or for a chat template's special tokens. */
const MARKUP = /<(?=\/?(?:answer|python|code|observation|output|think)>|[|｜])/g;

/** What a model is shown of a run: its output and its value, then the last line of any error. */
export function shownOutput(
  result: Pick<RunResult, "status" | "stdout" | "stderr" | "value">,
  maxCharacters: number,
): string {
  const { status, stdout, stderr, value } = result;
  const printed = [stdout.trimEnd(), value].filter(Boolean).join("\n");
  const cut = (text: string): string =>
    text.length > maxCharacters ? `${text.slice(0, maxCharacters).replace(/[\uD800-\uDBFF]$/, "")}…` : text;
  const failures = {
    ok: "",
    error: stderr.trimEnd().split("\n").at(-1) || "Error",
    timeout: "Timed out",
    memory: "MemoryError",
  };
  return [printed, failures[status]].filter(Boolean).map(cut).join("\n").replace(MARKUP, "&lt;");
}
