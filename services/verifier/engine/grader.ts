/** Scores a batch: inner rewards first, and each reward on the event loop or in the pool, as its cost requires. */

import type { JudgeClient } from "../../../shared/client/rewards.js";
import type { SandboxClient } from "../../../shared/client/sandbox.js";
import type { RewardResult, Scored } from "../../../shared/contracts/rewards.js";
import type { Plan } from "../../../shared/rewards/catalog.js";
import type { RewardCall, RewardDefinition } from "../../../shared/rewards/definition.js";
import { unscored } from "../../../shared/rewards/items.js";
import { mapConcurrently, Semaphore } from "../../../shared/util/concurrency.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { groupBy, groupKeyOf } from "../../../shared/util/groups.js";
import type { Config } from "../config.js";
import { withBundled } from "../decisions/bundled-rulebooks.js";
import type { Reward } from "../reward.js";
import { gradeWithFallback } from "./falling-back.js";
import { forwardToJudge } from "./forward.js";
import { type Pool, ThreadLost } from "./pool.js";
import { gradeByRoute } from "./routing.js";
import { type Entry, entryScorer } from "./scoring.js";
import type { Job } from "./worker.js";

/** Even a quick reward takes a longer text to a worker. */
const MAX_QUICK_CHARACTERS = 100_000;
/** So many items of this length may be scored between two looks at the clock. */
const SHORT_STRIDE = 16;
const MAX_SHORT_CHARACTERS = 10_000;
/** What one message to a worker carries, unless a single item is larger. */
const MAX_JOB_ENTRIES = 256;
const MAX_JOB_CHARACTERS = 1_000_000;
const TURN_MILLISECONDS = 25;
/** How many items may wait on other services at once. */
const MAX_REMOTE_ITEMS = 64;

const isOwn = (reward: RewardDefinition): reward is Reward => "score" in reward;

type Placed = Entry & { place: number; lostThread?: boolean };
type Sent = { completion?: unknown } | null;

function sizeOf({ item }: Entry): number {
  const completion = (item as Sent)?.completion;
  return typeof completion === "string" ? completion.length : 0;
}

function assignPeers(entries: Iterable<Entry>): void {
  for (const peers of groupBy(entries, ({ item }) => groupKeyOf(item)).values())
    for (const entry of peers) entry.peers = peers;
}

export class Grader {
  private readonly remoteTurns = new Semaphore(MAX_REMOTE_ITEMS);

  constructor(
    private readonly pool: Pool,
    private readonly sandbox: SandboxClient,
    private readonly judge: JudgeClient,
    private readonly config: Config,
    private readonly databaseDir?: string,
  ) {}

  /** One result for each item, in order. */
  async grade(plan: Plan, items: readonly unknown[], call: RewardCall): Promise<RewardResult[]> {
    const { signal } = call;
    const { reward, reader, choose } = plan;
    if (choose) return gradeByRoute(choose, items, signal, (chosen, own) => this.grade(chosen, own, call));
    if (reward.fallsBack) return gradeWithFallback(plan.inner, items, (inner, own) => this.grade(inner, own, call));
    if (!isOwn(reward)) return forwardToJudge(this.judge, plan, items, call);
    const innerResults = await Promise.all(plan.inner.map((inner) => this.grade(inner, items, call)));
    const results = Array<RewardResult>(items.length);
    const entries: Placed[] = [];
    for (let place = 0; place < items.length; place++) {
      const inner = innerResults.map((each) => each[place]);
      const failed = inner.find(({ reward }) => reward === null);
      if (failed) results[place] = failed;
      else entries.push({ place, item: items[place], inner: inner as Scored[] });
    }
    if (plan.needsGroup) assignPeers(entries);

    const innerRanges = plan.inner.map(({ ranges }) => ranges);
    const { rulebooks } = this.config;
    const score = entryScorer(reward, plan.parameters, reader, {
      // Few rewards read them.
      get rulebooks() {
        return withBundled(rulebooks);
      },
      innerRanges,
      upstreams: { sandbox: this.sandbox, call, databaseDir: this.databaseDir },
    });
    if (reward.runs === "remote") {
      await mapConcurrently(entries, this.remoteTurns.size, async (entry) => {
        results[entry.place] = await this.remoteTurns.run(signal, async () => score(entry));
      });
      signal.throwIfAborted();
      return results;
    }
    const slow: Placed[] = [];
    const scoreIfQuick = (entry: Placed): void => {
      if (reward.runs === "quick" && sizeOf(entry) <= MAX_QUICK_CHARACTERS)
        results[entry.place] = score(entry) as RewardResult;
      else slow.push(entry);
    };
    const areShort = entries.every((entry) => sizeOf(entry) <= MAX_SHORT_CHARACTERS);
    await mapInTurns(entries, signal, scoreIfQuick, areShort ? SHORT_STRIDE : 1);
    // From the end of a list entries are cheap to take and to put back.
    slow.reverse();
    const job = {
      reward: reward.name,
      given: plan.given,
      reading: reader.settings,
      innerRanges,
      turnMilliseconds: TURN_MILLISECONDS,
    };
    await Promise.all(
      Array.from({ length: Math.min(this.pool.size, slow.length) }, () => this.drain(job, slow, results, signal)),
    );
    return results;
  }

  /** Takes entries from `queue` to one worker at a time, rejoining the pool's line after each turn. */
  private async drain(
    job: Omit<Job, "entries">,
    queue: Placed[],
    results: RewardResult[],
    signal: AbortSignal,
  ): Promise<void> {
    for (let limit = MAX_JOB_ENTRIES; queue.length > 0; ) {
      const entries: Placed[] = [];
      const share = Math.min(limit, Math.ceil(queue.length / this.pool.size));
      for (
        let characters = 0;
        entries.length < share && characters < MAX_JOB_CHARACTERS;
        characters += sizeOf(entries[entries.length - 1])
      ) {
        entries.push(queue.pop() as Placed);
      }
      try {
        const done = await this.pool.run("score", { ...job, entries }, signal, TURN_MILLISECONDS / 1000);
        for (const [index, result] of done.entries()) results[entries[index].place] = result;
        // Sending much more than a turn can finish would only copy it back and forth.
        limit = Math.min(MAX_JOB_ENTRIES, 2 * (done.length === entries.length ? limit : done.length));
      } catch (error) {
        if (!(error instanceof ThreadLost)) throw error;
        const suspect = entries[error.entry];
        // A thread can also die of what an earlier item left running, so an item gets a second chance.
        if (error.code === "timeout" || suspect.lostThread)
          results[suspect.place] = unscored(error.code, `${job.reward}: ${error.message}`);
        suspect.lostThread = true;
      }
      queue.push(...entries.filter(({ place }) => !results[place]).reverse());
    }
  }
}
