import { z } from "zod";
import type { Scored } from "../../../shared/contracts/rewards.js";
import type { Ranges } from "../../../shared/rewards/definition.js";
import { tokenCountIn } from "../../../shared/rows/token-counts.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { type CheckedItem, defineReward } from "../reward.js";
import { invalidTask } from "../task-fault.js";
import { splitWords } from "../text/words.js";
import { baseParameter } from "../wrapping.js";

/** The share of `max` that `cache` is by default. */
const USUAL_CACHE = 0.2;

const parameters = z.strictObject({
  mode: z
    .enum(["overlong", "cosine", "group", "target"])
    .default("overlong")
    .describe(
      "overlong penalizes nearing max; cosine scales base's verdict by length; group favours the shortest; target favours a set length",
    ),
  unit: z
    .enum(["tokens", "words", "characters"])
    .default("tokens")
    .describe("The unit of length. For tokens, the caller must send completion_tokens or completion_ids"),
  max: z
    .int()
    .positive()
    .optional()
    .describe("The longest completion, in the chosen unit. Every mode but group needs it"),
  cache: z
    .int()
    .positive()
    .optional()
    .describe("In the overlong mode: the length before max over which the penalty grows. A fifth of max by default"),
  target: z
    .int()
    .nonnegative()
    .optional()
    .describe("In the target mode: the wanted length in the chosen unit, unless the task has a target_length"),
  base: baseParameter.describe("In the cosine and group modes: the reward that judges the answer"),
});
type Parameters = z.output<typeof parameters>;

const task = z.looseObject({ target_length: z.coerce.number().int().nonnegative().nullish() });
type Item = CheckedItem<z.output<typeof task>>;

const hasBase = ({ mode }: Parameters): boolean => mode === "cosine" || mode === "group";

function lengthOf(item: Item, unit: Parameters["unit"]): number | undefined {
  const { turn } = item.reading;
  if (unit === "words") return splitWords(turn).length;
  if (unit === "characters") return turn.length - (turn.match(/[\udc00-\udfff]/g)?.length ?? 0);
  // A row of many completions has said null if it has no count for each.
  return item.completion_tokens === null ? undefined : (tokenCountIn({ ...item }) ?? tokenCountIn(item.task));
}

const groupSpans = new WeakMap<readonly Item[], [number, number]>();

function spanOf(peers: readonly Item[], unit: Parameters["unit"]): [shortest: number, longest: number] {
  const known = groupSpans.get(peers);
  if (known) return known;
  const lengths = peers.flatMap((peer) => lengthOf(peer, unit) ?? []);
  groupSpans.set(peers, [Math.min(...lengths), Math.max(...lengths)]);
  return spanOf(peers, unit);
}

function rewardFor(item: Item, length: number, { mode, unit, max = 0, cache, target }: Parameters): number {
  const isRight = item.inner[0]?.correct;
  if (mode === "overlong") {
    const stretch = cache ?? USUAL_CACHE * max;
    return Math.max(-1, Math.min(0, (max - stretch - length) / stretch));
  }
  if (mode === "cosine") {
    const brevity = (1 + Math.cos(Math.PI * Math.min(1, length / max))) / 2;
    return (isRight ? 1 : -1) * (0.5 + 0.5 * brevity);
  }
  if (mode === "group") {
    const [shortest, longest] = spanOf(item.peers ?? [item], unit);
    const lead = longest > shortest ? 0.5 - (length - shortest) / (longest - shortest) : 0;
    return isRight ? lead : Math.min(0, lead);
  }
  const wanted = item.task.target_length ?? target;
  if (wanted === undefined) throw invalidTask("task.target_length is missing, and the reward has no target");
  return item.reading.reply.trim() === "" ? 0 : Math.max(0, 1 - Math.abs(length - wanted) / max);
}

export const length = defineReward({
  name: "length",
  description: "Shapes the length of completions: a soft limit, a cosine scale, a rank within the group, or a target.",
  parameters,
  task,
  example: {
    parameters: { mode: "target", unit: "words", target: 6, max: 10 },
    completion: "This reply has just six words.",
    task: {},
  },
  runs: "quick",
  inner: (given): Record<string, Parameters["base"]> => (hasBase(given) ? { base: given.base } : {}),
  needsGroup: ({ mode }) => mode === "group",
  fields: () => ["completion_ids", "completion_tokens"],

  ranges({ mode, max, cache = 0 }, [base]): Ranges {
    if (mode === "group") return { verdict: base.verdict, correct: [-0.5, 0.5], wrong: [-0.5, 0] };
    if (max === undefined) throw new RewardloopError("invalid_reward", `length needs max in the mode ${mode}`);
    if (cache > max) throw new RewardloopError("invalid_reward", "length's cache must be at most its max");
    if (mode === "cosine") return { verdict: base.verdict, correct: [0.5, 1], wrong: [-1, -0.5] };
    return mode === "target" ? { correct: [1, 1], wrong: [0, 1] } : { correct: [0, 0], wrong: [-1, 0] };
  },

  score(item, given): Scored {
    const { mode, unit } = given;
    const found = lengthOf(item, unit);
    if (found === undefined)
      throw new RewardloopError(
        "invalid_item",
        "length needs the item's completion_tokens or completion_ids; send one, or set unit to words or characters",
      );
    const reward = rewardFor(item, found, given);
    const scored = { reward, parts: { length: reward } };
    const best = { overlong: 0, cosine: 1, group: 0.5, target: 1 }[mode];
    const answered = item.reading.reply.trim() !== "";
    const reason = reward < best ? `it has ${found} ${unit}` : undefined;
    const [base] = item.inner;
    if (base) return { ...base, ...scored, reason: [base.reason, reason].filter(Boolean).join("; ") || undefined };
    return { ...scored, correct: answered && !reason, answered, reason: answered ? reason : "the reply is empty" };
  },
});
