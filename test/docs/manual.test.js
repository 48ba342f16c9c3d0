import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { test } from "node:test";
import { patternOf } from "../helpers/guides.js";
import { ROOT, scratch, start } from "../helpers/processes.js";

const inDocs = readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => join(ROOT, "docs", name));
const pages = [join(ROOT, "README.md"), ...inDocs.filter((path) => path.endsWith(".md"))];
const proseOf = (path) => readFileSync(path, "utf8").replace(/^(`{3,}).*\n[\s\S]*?^\1$/gm, "");

/** As GitHub makes them. */
const anchorsOf = (path) =>
  [...proseOf(path).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file and a heading that exist, and everything in docs is linked to", () => {
  const reached = new Set();
  const broken = pages.flatMap((page) =>
    [
      ...proseOf(page)
        .replace(/`[^`\n]*`/g, "")
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (file) reached.add(target);
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : [`${relative(ROOT, page)}: ${link}`];
    }),
  );
  assert.deepEqual(broken, []);
  assert.deepEqual(
    inDocs.filter((path) => /\.\w+$/.test(path) && !reached.has(path)),
    [],
  );
});

test("the reference pages are what the schemas give, and every row has a meaning", async () => {
  const folder = scratch();
  const { code, stderr } = await start([process.execPath, join(ROOT, "dist/manual/write.js"), folder]).done;
  assert.equal(code, 0, stderr);
  assert.deepEqual(readdirSync(folder), readdirSync(join(ROOT, "docs/reference")));
  for (const name of readdirSync(folder)) {
    const generated = readFileSync(join(folder, name), "utf8");
    assert.equal(
      readFileSync(join(ROOT, "docs/reference", name), "utf8"),
      generated,
      `${name} is stale; run npm run reference`,
    );
    assert.deepEqual(generated.match(/^.*\| {2}\|$/gm), null);
  }
});

test("a guide's expected output is held to its numbers, unless it varies", () => {
  assert.match('{"reward":0.5,"x":1}', patternOf('{"reward":0.5,…', false));
  assert.doesNotMatch('{"reward":0.25}', patternOf('{"reward":0.5…', false));
  assert.match("pass@1    -0.25 (a)", patternOf("pass@1 +0.5 (a)", true));
  assert.doesNotMatch("pass@1 none (a)", patternOf("pass@1 +0.5 (a)", true));
});
