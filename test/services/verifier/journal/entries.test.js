import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { bytesOf, lineOf } from "../../../../dist/services/verifier/journal/lines.js";
import { digestFrom, digestOf, digitsOf } from "../../../../dist/services/verifier/journal/reader/digest.js";
import { DigestTable } from "../../../../dist/services/verifier/journal/reader/digest-table.js";
import { factsOf, kindOfReason, parseEntry } from "../../../../dist/services/verifier/journal/reader/facts.js";
import { cursorOf, latestFirst } from "../../../../dist/services/verifier/journal/reader/order.js";
import { itemOfEntry } from "../../../../dist/shared/rows/journal-entry.js";

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 200) };
const HEADING = { time: "2026-01-01T00:00:00.000Z", job: "job", batch: "a:0", reward: "math" };
const RESULT = { reward: 0, correct: false, answered: false, parts: {} };

test("any item becomes one line that is read back, with no lone surrogate", () => {
  const text = fc
    .array(fc.constantFrom("\\", "ud800", "\ud800", "\udc00", "\n", '"', "é", "😀"))
    .map((parts) => parts.join(""));
  const item = fc.record({ completion: text, task: fc.jsonValue(), prompt: fc.jsonValue(), job: fc.string() });
  const property = fc.property(fc.oneof(item, fc.jsonValue()), (given) => {
    const [line, rest] = bytesOf([lineOf(HEADING, given, RESULT)])
      .toString()
      .split("\n");
    const entry = parseEntry(line);
    assert.deepEqual([rest, entry.job, factsOf(entry).reward], ["", "job", 0]);
    if (typeof given?.completion === "string") assert.equal(entry.completion, given.completion.toWellFormed());
  });
  fc.assert(property, RUNS);
});

test("a damaged line is passed over, or gives its facts, whatever its fields hold", () => {
  const whole = JSON.parse(lineOf(HEADING, { completion: "x", task: {} }, RESULT));
  const field = fc.constantFrom(...Object.keys(whole), "prompt", "tool_calls");
  const value = fc.oneof(
    fc.jsonValue(),
    fc.constant({ toString: 1 }),
    fc.constant({ reward: null }),
    fc.constant({ reward: 1, reason: { toString: 1 } }),
  );
  const property = fc.property(field, value, (name, damage) => {
    const entry = parseEntry(JSON.stringify({ ...whole, [name]: damage }));
    assert.ok(entry === undefined || factsOf(entry).time >= 0);
  });
  fc.assert(property, RUNS);
});

test("an entry that is too large keeps its result, and is not scored again; a later format is refused", () => {
  const entry = JSON.parse(lineOf(HEADING, { completion: "x", task: { tests: "t".repeat(5e6) } }, RESULT));
  assert.deepEqual([entry.cut, entry.completion, entry.task, entry.result], [true, "x", null, RESULT]);
  assert.equal(itemOfEntry(entry).completion, null);
  assert.throws(() => itemOfEntry({ rewardloop_journal: 2 }), /has format 2, and this release reads 1/);
});

test("reasons that differ in their numbers and quotations are one kind, and others are not", () => {
  const kinds = [
    ["evaluates to 24, not 22", "evaluates to -1/2, not 7"],
    ['the answer "x" is not "2"', 'the answer "\\pi" is not "[1, 2)"'],
    ['the answer "1" is hedged with "2"'],
    ["leaves out 3", "leaves out 4, 5"],
    ["chose A, not B", "chose J, not C"],
    ["test 1 (assert f(2) == 4): AssertionError", "test 3 (assert g([1])): AssertionError"],
  ].map((reasons) => [...new Set(reasons.map(kindOfReason))]);
  assert.equal(new Set(kinds.flat()).size, kinds.length, JSON.stringify(kinds));
});

test("from any cursor, the order gives every earlier entry once", () => {
  const times = fc.array(fc.array(fc.nat(6), { minLength: 1, maxLength: 8 }), { minLength: 1, maxLength: 4 });
  const property = fc.property(times, fc.nat(), (lists, pick) => {
    const segments = lists.map((list, place) => ({
      file: { name: `f${place}` },
      columns: { time: list.toSorted(), count: list.length },
    }));
    const walk = (cursor) =>
      [...latestFirst(segments, cursor)].flatMap(({ segment, first, last }) =>
        Array.from({ length: last - first + 1 }, (_, back) => cursorOf(segment, last - back)),
      );
    const expected = segments
      .flatMap((segment) => segment.columns.time.map((_, index) => cursorOf(segment, index)))
      .sort()
      .reverse();
    assert.deepEqual(walk(), expected);
    assert.deepEqual(walk(expected[pick % expected.length]), expected.slice(pick % expected.length));
  });
  fc.assert(property, RUNS);
});

test("the table numbers digests as a Map does, each time that it is used", () => {
  const table = new DigestTable();
  const digest = fc.tuple(fc.nat(5), fc.nat(5)).map(([high, low]) => high * 2 ** 48 + low);
  const property = fc.property(fc.array(digest, { maxLength: 80 }), (digests) => {
    table.reset(digests.length);
    const distinct = [...new Set(digests)];
    assert.deepEqual(
      digests.map((each) => table.numberOf(each)),
      digests.map((each) => distinct.indexOf(each)),
    );
  });
  fc.assert(property, RUNS);
});

test("texts that are nearly alike get different digests, spread over a table's slots", () => {
  const texts = Array.from(
    { length: 200_000 },
    (_, number) => `math {"answer":"${number}"} ${"x".repeat(number % 300)}`,
  );
  const digests = texts.map(digestOf);
  assert.equal(new Set(digests).size, texts.length);
  // At random, 200,000 draws leave about 95% of 65,536 slots filled.
  assert.ok(new Set(digests.map((digest) => digest & 0xffff)).size > 62_000);
  assert.ok(digests.every((digest) => digitsOf(digest).length === 13 && digestFrom(digitsOf(digest)) === digest));
});
