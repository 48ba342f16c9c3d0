/** Reads a run's logs, which may be large and may be growing. */
import { createReadStream } from "node:fs";
import { codeOf } from "../../util/errors.js";

/** The whole lines that begin after byte `after`. One that is still being written has no line end, and is left out. */
export async function* linesOf(path: string, after = -1): AsyncGenerator<string> {
  let rest = "";
  let skips = Number(after >= 0);
  try {
    for await (const text of createReadStream(path, { start: Math.max(0, after), encoding: "utf8" })) {
      const lines = (rest + text).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) if (skips-- <= 0 && line.trim()) yield line;
    }
  } catch (error) {
    // A run has no logs until it starts.
    if (codeOf(error) !== "ENOENT") throw error;
  }
}
