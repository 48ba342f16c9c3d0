import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { assertClose } from "../../../helpers/data.js";
import { scratch } from "../../../helpers/processes.js";
import { casesOf, DEADLINE, startVerifier } from "../../../helpers/verdicts.js";

const folder = scratch();
const config = join(folder, "config.json");
writeFileSync(join(folder, "own.mjs"), 'export default { name: "choice", score: () => 7 };');
writeFileSync(config, JSON.stringify({ modules: ["own.mjs"], presets: { sql: "math" } }));
const { check, scoreRows, verifier } = await startVerifier(["--config", config]);

async function assertRewards(reward, rows, wanted) {
  const results = await scoreRows(reward, rows);
  for (const [index, each] of wanted.entries()) assertClose(results[index].reward, each, 1e-9);
}

test("a config's own reward or preset keeps a name that a bundled reward has too", DEADLINE, async () => {
  await assertRewards("choice", [{ completion: "" }], [7]);
  await assertRewards("sql", [{ completion: "\\boxed{2}", answer: "2" }], [1]);
});

test("format wants one block of reasoning, opened first and closed, and then a reply", DEADLINE, async () => {
  const broken = [
    "b",
    "b<think>a</think>c",
    "<think>a",
    "a</think>b",
    "<think>a</think>",
    "<think>a<think>b</think>c",
    "<think>a</think>b<think>c</think>d",
    "<think>a</think>b</think>c",
    "",
  ];
  await check("format", [
    ...casesOf({}, { right: ["<think>a</think>b", "\n<think>\na\n</think>\n\nb<|im_end|>"], unpaid: broken }),
    ["right", { prompt: "Go.\n<think>\n", completion: "a</think>b" }],
  ]);
  await check({ name: "format", reasoning: "prefilled" }, casesOf({}, { right: ["a</think>b"], unpaid: ["a"] }));
  const replies = [
    "b",
    "<answer></answer>",
    "<answer>b</answer> c",
    "<answer>b</answer><answer>c</answer>",
    "</answer>b<answer>",
  ];
  await check(
    { name: "format", layout: "think_answer" },
    casesOf(
      {},
      { right: ["<think>a</think>\n<answer>b</answer>\n"], unpaid: replies.map((reply) => `<think>a</think>${reply}`) },
    ),
  );
});

test("a user's pattern takes linear time, or is stopped", DEADLINE, async () => {
  const matching = (pattern, more) => ({ name: "format", pattern, ...more });
  const stall = `${"a".repeat(50_000)}!`;
  await check(matching("a|b.c"), casesOf({}, { right: ["b\nc"], unpaid: ["ab", "ab c"] }));
  await check(
    matching("(?i)^done", { match: "anywhere", within: "reply" }),
    casesOf({}, { right: ["<think>a</think>Done it"], unpaid: ["<think>done</think>a"] }),
  );
  await check(matching("(a+)+"), casesOf({}, { right: ["aaa"], wrong: [stall] }));
  await check(matching("(?!b)(a+)+"), casesOf({}, { right: ["aaa"], wrong: ["b"], timeout: [stall] }));
  await assert.rejects(scoreRows(matching("(a"), []), /pattern is no regular expression/);
});

test("length follows each mode's formula, on tokens that the caller counts", DEADLINE, async () => {
  const row = (tokens, answer = "2") => ({ completion: "\\boxed{2}", answer, completion_tokens: tokens, group: 1 });
  const length = (given) => ({ name: "length", max: 100, base: "math", ...given });
  await assertRewards(length({ cache: 20 }), [row(80), row(90), row(100), row(500)], [0, -0.5, -1, -1]);
  await assertRewards(length({ mode: "cosine" }), [row(0), row(50), row(200), row(50, "3")], [1, 0.75, 0.5, -0.75]);
  await assertRewards(length({ mode: "group" }), [row(10), row(30), row(15, "3"), row(25, "3")], [0.5, -0.5, 0, -0.25]);
  const targets = [row(40), { ...row(40), target_length: "40" }, { ...row(0), completion: "" }];
  await assertRewards(length({ mode: "target", target: 50 }), targets, [0.9, 1, 0]);
  await assertRewards(length({ unit: "characters", max: 4, cache: 2 }), [{ completion: "a😀b" }], [-0.5]);

  const ids = Array(90).fill(1);
  const listed = { completions: ["a", "b"], completion_ids: [ids, [1]] };
  await assertRewards(length(), [{ completion: "a", completion_ids: ids }, listed], [-0.5, -0.25]);
  const [item] = await verifier.score(length(), [{ completion: "a", completion_ids: ids }]);
  assert.equal(item.reward, -0.5);
  await check(length(), [
    ["invalid_item", { completion: "a" }],
    ["invalid_item", { completions: ["a", "b"], completion_tokens: 5 }],
  ]);
  await assert.rejects(scoreRows("length", []), /length needs max/);
});

test("repetition is the share of n-grams that are not new", DEADLINE, async () => {
  const texts = fc.sample(fc.array(fc.constantFrom("a", "B", "b", "cc"), { maxLength: 30 }), { seed: 1, numRuns: 200 });
  for (const size of [1, 3, 5]) {
    const wanted = texts.map((words) => {
      const grams = words.slice(size - 1).map((_, at) =>
        words
          .slice(at, at + size)
          .join(" ")
          .toLowerCase(),
      );
      return grams.length === 0 ? 0 : new Set(grams).size / grams.length - 1;
    });
    const rows = texts.map((words) => ({ completion: words.join(" ") }));
    await assertRewards({ name: "repetition", ngram_size: size }, rows, wanted);
  }
});
