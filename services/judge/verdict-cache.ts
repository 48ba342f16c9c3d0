import { createHash } from "node:crypto";
import type { Verdict } from "../../shared/judging/forms.js";
import { codeOf } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import type { Lru } from "../../shared/util/lru.js";
import type { Judge, Outcome } from "./judge.js";
import type { JudgeMetrics } from "./metrics.js";

/** Asks each distinct question once, and counts the outcomes. A failure is never remembered. */
export function remembering(judge: Judge, cache: Lru<string, Verdict>, { verdicts }: JudgeMetrics): Judge {
  return {
    write: (writings, call) => judge.write(writings, call),
    async decide(questions, call) {
      const keys = await mapInTurns(questions, call.signal, (question) =>
        createHash("sha256").update(JSON.stringify(question)).digest("base64"),
      );
      const known = new Map<string, Outcome<Verdict> | undefined>(keys.map((key) => [key, cache.find(key)]));
      const asked = new Map(keys.flatMap((key, index) => (known.get(key) ? [] : [[key, questions[index]] as const])));
      const answers = await judge.decide([...asked.values()], call);
      call.signal.throwIfAborted();
      verdicts.inc({ outcome: "cached" }, keys.length - asked.size);
      for (const [index, key] of [...asked.keys()].entries()) {
        const answer = answers[index];
        const failure = codeOf(answer) === "unreadable_verdict" ? "unreadable" : "failed";
        verdicts.inc({ outcome: answer instanceof Error ? failure : "read" });
        known.set(key, answer instanceof Error ? answer : cache.obtain(key, () => answer));
      }
      return keys.map((key) => known.get(key) as Outcome<Verdict>);
    },
  };
}
