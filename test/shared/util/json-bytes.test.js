import assert from "node:assert/strict";
import { test } from "node:test";
import { parseJsonBytes } from "../../../dist/shared/util/json-bytes.js";
import { fc } from "../../helpers/data.js";

test("JSON that is nearly all ASCII parses as it does when decoded whole, or fails as it does", () => {
  const piece = fc.constantFrom(
    "é",
    "×",
    "😀",
    "\uFEFF",
    "\\",
    "\\\\",
    "\\u",
    "00",
    '"',
    '", "',
    "a",
    "x".repeat(2000),
  );
  const outcome = (parse) => {
    try {
      return parse();
    } catch {
      return "invalid";
    }
  };
  fc.assert(
    fc.property(fc.array(piece), fc.nat(3), (pieces, offset) => {
      const text = `["${pieces.join("")}"]${" ".repeat(4000)}`;
      const bytes = Buffer.from(" ".repeat(offset) + text).subarray(offset);
      assert.deepEqual(
        outcome(() => parseJsonBytes(bytes, "it")),
        outcome(() => JSON.parse(text)),
      );
    }),
  );
});
