/** Sends a batch that is too large for one request in several, keeping each group whole where it can. */

import { MAX_ITEMS } from "../contracts/rewards.js";
import { groupBy, groupKeyOf } from "../util/groups.js";
import { ServiceError } from "./http.js";

type Send<Entry, Result> = (entries: Entry[], hasPartialGroups: true | undefined) => Promise<Result[]>;

const TOO_LARGE = 413;

/** The places of each group's entries, wherever in the batch they stand. */
function groupsOf(entries: readonly unknown[]): number[][] {
  return [...groupBy(entries.keys(), (place) => groupKeyOf(entries[place])).values()];
}

function halvesOf<Element>(list: readonly Element[]): Element[][] {
  const middle = Math.ceil(list.length / 2);
  return [list.slice(0, middle), list.slice(middle)];
}

export async function sendInParts<Entry, Result>(
  entries: Entry[],
  send: Send<Entry, Result>,
  hasPartialGroups?: true,
): Promise<Result[]> {
  let limit = `a request holds at most ${MAX_ITEMS} items`;
  if (entries.length <= MAX_ITEMS) {
    try {
      return await send(entries, hasPartialGroups);
    } catch (error) {
      if (!(error instanceof ServiceError && error.status === TOO_LARGE && entries.length > 1)) throw error;
      limit = error.message;
    }
  }
  const groups = groupsOf(entries);
  const splitsGroup = groups.length === 1;
  const halves = splitsGroup ? halvesOf(groups[0]) : halvesOf(groups).map((half) => half.flat());
  const results = Array<Result>(entries.length);
  for (const places of halves) {
    const half = places.map((place) => entries[place]);
    const own = await sendInParts(half, send, splitsGroup || hasPartialGroups).catch((error: unknown) => {
      if (!(error instanceof ServiceError && error.code === "needs_group")) throw error;
      const message = `${error.message}, and one of ${entries.length} items is too large for a request: ${limit}`;
      throw new ServiceError(error.service, "body_too_large", message, TOO_LARGE, error.requestId);
    });
    for (const [index, place] of places.entries()) results[place] = own[index];
  }
  return results;
}
