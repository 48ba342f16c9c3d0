/**
 * Follows a guide as a reader would. The words after a block's language say what it is:
 * `file=NAME` is saved; `sh` is run, and must succeed unless it `fails`; `sh serve` is left running; `sh gpu` and
 * `sh cluster` are passed over. Each line of a `text` block must be in the output before it. There, "…" stands for
 * anything, and under `varies` a number for any number.
 */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "./processes.js";

const READY = /is ready|Serving\./;

export function blocksOf(markdown) {
  return [...markdown.matchAll(/^(`{3,})(.*)\n([\s\S]*?)^\1$/gm)].map(([, , info, text]) => {
    const [language, ...marks] = info.split(" ");
    return { language, marks, text };
  });
}

export function patternOf(line, varies) {
  const literal = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replace(/ +/g, " +");
  const parts = line.trim().split(varies ? /(…|[-+]?\d+(?:[.,]\d+)*)/ : /(…)/);
  return new RegExp(
    parts.map((part, index) => (index % 2 === 0 ? literal(part) : part === "…" ? ".*" : "[-+]?[\\d.,]+")).join(""),
  );
}

/** A server is a group of processes under `npx`, and Ctrl-C goes to them all. */
function interrupt({ child, done }) {
  process.kill(-child.pid, "SIGINT");
  return done;
}

export async function follow(markdown, options, show = () => {}) {
  const servers = [];
  let output = "";
  try {
    for (const { language, marks, text } of blocksOf(markdown)) {
      const file = marks.find((mark) => mark.startsWith("file="))?.slice("file=".length);
      if (file) writeFileSync(join(options.cwd, file), text);
      else if (language === "text") {
        for (const line of text.trim().split("\n")) assert.match(output, patternOf(line, marks.includes("varies")));
      } else if (marks.includes("serve")) {
        servers.push(start(["setsid", "bash", "-c", text], options));
        await servers.at(-1).printed(READY, 120);
      } else if (!marks.includes("gpu") && !marks.includes("cluster")) {
        assert.equal(language, "sh", `nothing says what to do with:\n${text}`);
        const { code, stdout, stderr } = await start(["bash", "-eo", "pipefail", "-c", text], options).done;
        output = stdout + stderr;
        show(`${text}${output}`);
        assert.equal(code, marks.includes("fails") ? 1 : 0, text + output);
      }
    }
  } finally {
    await Promise.all(servers.filter(({ code }) => code === undefined).map(interrupt));
  }
}
