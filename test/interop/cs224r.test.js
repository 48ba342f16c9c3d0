import assert from "node:assert/strict";
import { test } from "node:test";
import { VerifierClient } from "rewardloop";
import { askPeer, SYSTEM_PYTHON } from "../../dist/peers/python.js";
import { fc } from "../helpers/data.js";
import { serve } from "../helpers/processes.js";

const join = (parts) => parts.join("");
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3, depthSize: "large" },
    fc.constantFrom("0", "1", "2", "3", "4", "00", "03", ".5", "2.", "0.1", "01.5"),
    fc
      .tuple(
        tie("expression"),
        fc.constantFrom("+", "-", "*", "/", "//", "**", " * ", "\r+", "\t-\f"),
        tie("expression"),
      )
      .map(join),
    fc.tuple(fc.constantFrom("(", "-(", " +(\r"), tie("expression"), fc.constant(")")).map(join),
  ),
}));
const soup = fc
  .array(fc.constantFrom(..."123+-*/(). \r\n\v\x1c\x85\xa0\ufeff٣", "<answer>", "</answer>"), { maxLength: 7 })
  .map(join);
const COMPLEX = [
  "((1-5)**(1/2))**2",
  "(-1)**.5*(-1)**.5",
  "(-4)**.5/(-1)**.5",
  "(-4)**.5//1",
  "0**(-1)**.5",
  "(-1)**.5*0",
  "1//0.1",
  "9**400/9**400",
];

test("the cs224r rules give what Python's eval does", async (t) => {
  const service = await serve("verifier");
  t.after(() => service.stop());
  // Python would not finish a tower of three powers.
  const drawn = fc
    .sample(fc.oneof(expression, expression, soup), 12_000)
    .filter((text) => text.split("**").length <= 3);
  const items = [...COMPLEX, ...drawn].flatMap((text) => {
    const numbers = (text.match(/\d+/g) ?? ["1"]).map(Number);
    return [-4, -1, 0, 1, 2, 3, 9].map((target) => ({
      completion: `<answer>${text}</answer>`,
      task: { numbers, target },
    }));
  });
  const { scores } = askPeer(SYSTEM_PYTHON, "eval_scorer.py", { items });
  for (const score of [0, 0.1, 1]) assert.ok(scores.filter((each) => each === score).length > 500);
  for (let first = 0; first < items.length; first += 10_000) {
    const results = await new VerifierClient(service).score(
      { name: "countdown", rules: "cs224r" },
      items.slice(first, first + 10_000),
    );
    for (const [index, { reward }] of results.entries())
      assert.equal(reward, scores[first + index], JSON.stringify(items[first + index]));
  }
});
