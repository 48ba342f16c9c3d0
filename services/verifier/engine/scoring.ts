/** Checks and scores single items. The event loop and the worker threads both do it this way. */
import type { RewardResult, Scored, Unscored } from "../../../shared/contracts/rewards.js";
import { messageOf, RewardloopError } from "../../../shared/errors.js";
import { describeIssues } from "../../../shared/validation.js";
import type { CheckedItem, Reward, RewardContext } from "../reward.js";
import { itemSchemaOf } from "./catalog.js";

const FIELD_CODES: Readonly<Record<string, string>> = { task: "invalid_task", episode: "invalid_episode" };

/** An item as it was sent, with the results of the rewards that are built on. */
export interface Entry {
  item: unknown;
  inner: Scored[];
  /** The entries of its group, where the reward needs them. Members share one list. */
  peers?: Entry[];
}

export function unscored(code: string, message: string): Unscored {
  return { reward: null, error: { code, message } };
}

function checkEntry(reward: Reward, { item, inner }: Entry): CheckedItem | Unscored {
  const checked = itemSchemaOf(reward).safeParse(item);
  if (checked.success) return Object.assign(checked.data, { inner });
  const [field] = checked.error.issues[0].path;
  return unscored(FIELD_CODES[String(field)] ?? "invalid_item", describeIssues(checked.error, item));
}

/** JSON would write anything else as `null`, with no error beside it. */
function finite(result: Scored): Scored {
  if (!Number.isFinite(result.reward)) throw new Error(`the reward came to ${result.reward}`);
  return result;
}

function failure({ name }: Reward, error: unknown): Unscored {
  return error instanceof RewardloopError
    ? unscored(error.code, error.message)
    : unscored("reward_failed", `${name} failed on this item: ${messageOf(error)}`);
}

/** Returns a function that never throws or rejects: whatever goes wrong with an item is that item's result. */
export function entryScorer(
  reward: Reward,
  parameters: Record<string, unknown>,
  context: RewardContext,
): (entry: Entry) => RewardResult | Promise<RewardResult> {
  const checkedGroups = new Map<Entry[], CheckedItem[]>();
  const peersOf = (group: Entry[]): CheckedItem[] => {
    const peers =
      checkedGroups.get(group) ?? group.map((peer) => checkEntry(reward, peer)).filter((peer) => "inner" in peer);
    checkedGroups.set(group, peers);
    return peers;
  };
  return (entry) => {
    try {
      const item = checkEntry(reward, entry);
      if ("error" in item) return item;
      if (entry.peers) item.peers = peersOf(entry.peers);
      const result = reward.score(item, parameters, context);
      return result instanceof Promise
        ? result.then(finite).catch((error: unknown) => failure(reward, error))
        : finite(result);
    } catch (error) {
      return failure(reward, error);
    }
  };
}
