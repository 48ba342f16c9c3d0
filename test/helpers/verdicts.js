/** For tables of rows and the verdict that each should get. */
import assert from "node:assert/strict";
import { after } from "node:test";
import { VerifierClient } from "rewardloop";
import { serve } from "./processes.js";

export const DEADLINE = { timeout: 60_000 };

export function verdictOf({ reward, correct, undecided, answered, error }) {
  if (reward === null) return error.code;
  if (correct) return "right";
  if (undecided) return "undecided";
  return answered ? "wrong" : "none";
}

/** A verifier for one test file. `check` takes cases of `[verdict, row]`, in which "unpaid" is any 0 and "unscored" any error. */
export async function startVerifier(args = []) {
  const service = await serve("verifier", args);
  after(() => service.stop());
  const verifier = new VerifierClient(service);
  const scoreRows = async (reward, rows) => (await verifier.scoreRows(reward, rows)).results;
  async function check(reward, cases) {
    const rows = cases.map(([, row]) => row);
    const results = await scoreRows(reward, rows);
    const misses = cases.flatMap(([wanted, row], index) => {
      const result = results[index];
      const isMet =
        { unpaid: result.reward === 0, unscored: result.reward === null }[wanted] ?? verdictOf(result) === wanted;
      return isMet ? [] : [`${wanted}: ${JSON.stringify(row).slice(0, 300)} got ${JSON.stringify(result)}`];
    });
    assert.deepEqual(misses, []);
  }
  return { service, verifier, scoreRows, check };
}

/** Cases that differ only in their completion, from lists of those by verdict. */
export function casesOf(task, completionsByVerdict) {
  return Object.entries(completionsByVerdict).flatMap(([verdict, completions]) =>
    completions.map((completion) => [verdict, { completion, ...task }]),
  );
}
