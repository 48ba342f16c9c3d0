import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { ROOT, up } from "../helpers/processes.js";
import { publicSurface } from "../helpers/surface.js";

const LISTING = `${ROOT}/test/fixtures/public-surface.txt`;

test("the public surface only grows", { timeout: 240_000 }, async (t) => {
  const stack = await up();
  t.after(() => stack.stop());
  const present = await publicSurface(stack.urls);
  const listed = readFileSync(LISTING, "utf8").split("\n").filter(Boolean);
  assert.deepEqual(
    listed.filter((line) => !present.includes(line)),
    [],
    "these were released, and must keep working",
  );
  if (process.env.LIST_SURFACE) return writeFileSync(LISTING, `${present.join("\n")}\n`);
  assert.deepEqual(
    present.filter((line) => !listed.includes(line)),
    [],
    "these are new; list them with LIST_SURFACE=1 npm run test:interop -- public-surface",
  );
});
