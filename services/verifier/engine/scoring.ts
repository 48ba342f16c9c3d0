/** Checks and scores single items. The event loop and the worker threads both do it this way. */
import type { RewardResult, Scored, Unscored } from "../../../shared/contracts/rewards.js";
import type { CompletionReader } from "../../../shared/reading/reading.js";
import { failure, readItem } from "../../../shared/rewards/items.js";
import type { CheckedItem, Reward, RewardContext } from "../reward.js";

/** An item as it was sent, with the results of the rewards that are built on. */
export interface Entry {
  item: unknown;
  inner: Scored[];
  /** The entries of its group, where the reward needs them. Members share one list. */
  peers?: Entry[];
}

function checkEntry(reward: Reward, { item, inner }: Entry, reader: CompletionReader): CheckedItem | Unscored {
  const read = readItem(reward, item, reader);
  if ("error" in read) return read;
  const checked = read as CheckedItem;
  checked.inner = inner;
  return checked;
}

/** JSON would write anything else as `null`, with no error beside it. */
function finite(result: Scored): Scored {
  if (!Number.isFinite(result.reward)) throw new Error(`the reward came to ${result.reward}`);
  return result;
}

/** Returns a function that never throws or rejects: whatever goes wrong with an item is that item's result. */
export function entryScorer(
  reward: Reward,
  parameters: Record<string, unknown>,
  reader: CompletionReader,
  context: RewardContext,
): (entry: Entry) => RewardResult | Promise<RewardResult> {
  const checkedGroups = new Map<Entry[], CheckedItem[]>();
  const peersOf = (group: Entry[]): CheckedItem[] => {
    const peers =
      checkedGroups.get(group) ??
      group.map((peer) => checkEntry(reward, peer, reader)).filter((peer) => "inner" in peer);
    checkedGroups.set(group, peers);
    return peers;
  };
  return (entry) => {
    try {
      const item = checkEntry(reward, entry, reader);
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
