/** Makes one run of the network over some branches, and stores the keys and values that it gives. */
import type { DecoderFeeds } from "../decoder.js";
import type { Feeds } from "../graph/program.js";
import { indexVector, type Tensor } from "../tensor.js";
import type { Entry } from "./batches.js";
import type { LogitRow } from "./distribution.js";
import type { FedWeights } from "./job.js";
import type { Network } from "./network.js";
import type { PagePool } from "./page-pool.js";
import { cacheFeeds, tokenFeeds } from "./run-layout.js";
import { noTiles, TileWindow } from "./tile-window.js";

/** For each place that an entry wanted: a whole row of logits, or the logprob of its tap's target. */
export type Outcome = { rows: LogitRow[] } | { logprobs: number[] };

type RunFeeds = DecoderFeeds & Feeds;
type Run = { outcomes: Outcome[]; fresh: Record<string, Tensor> };

/** Hands each entry as many of the values as it has wanted places. */
function dealt<Item>(values: Iterable<Item>, wanted: readonly number[][]): Item[][] {
  const rest = [...values];
  return wanted.map(({ length }) => rest.splice(0, length));
}

/** The one temperature of a run that only scores targets. */
function scoringTemperature(entries: readonly Entry[]): number | undefined {
  const temperatures = entries.map(({ branch }) =>
    branch.samples.length > 0 ? undefined : branch.tap?.targets?.temperature,
  );
  return new Set(temperatures).size === 1 ? temperatures[0] : undefined;
}

export class Runner {
  readonly window: TileWindow;

  constructor(
    private readonly network: Network,
    private readonly pool: PagePool,
  ) {
    this.window = new TileWindow(network.config, pool);
  }

  /** `isTiled` is for entries that the window selected. */
  async run(weights: FedWeights, entries: readonly Entry[], isTiled: boolean): Promise<Outcome[]> {
    const { window } = this;
    const { config } = this.network;
    const branches = entries.map(({ branch }) => branch);
    const tokens = tokenFeeds(entries);
    const width = tokens.token_ids.shape[1];
    const wanted = entries.map(({ branch, count }) => branch.wantedWithin(count));
    const places = wanted.flatMap((positions, row) =>
      positions.map((position) => row * width + position - branches[row].cached),
    );
    const spans = branches.map((branch) => ({
      pages: branch.pages,
      from: isTiled ? window.tokensOf(branch) : 0,
      to: branch.cached,
    }));
    const feeds = {
      ...weights.feeds,
      ...this.pool.feeds(),
      ...cacheFeeds(config, spans, width),
      ...(isTiled ? window.feeds(branches) : noTiles(config, branches.length)),
      ...tokens,
      // The runtime cannot reduce over no rows.
      logit_places: indexVector(places.length > 0 ? places : [0]),
    };
    const temperature = places.length > 0 ? scoringTemperature(entries) : undefined;
    const { outcomes, fresh } = await (temperature === undefined
      ? this.withRows(feeds, entries, wanted)
      : this.withTargets(feeds, entries, wanted, temperature));
    this.pool.store(
      entries.map(({ branch: { pages, cached }, count }) => ({ pages, from: cached, count })),
      fresh,
    );
    return outcomes;
  }

  private async withRows(feeds: RunFeeds, entries: readonly Entry[], wanted: number[][]): Promise<Run> {
    const temperatures = entries.flatMap(({ branch }, row) =>
      wanted[row].map((position) => {
        const draws = branch.samples.length > 0 && position === branch.tokens.length - 1;
        return draws ? branch.job.shaping.temperature : branch.job.scoringTemperature;
      }),
    );
    const withHidden = entries.some(({ branch }) => branch.job.wantsHidden);
    const { rows, fresh } = await this.network.extend(feeds, temperatures.length > 0 ? temperatures : [1], withHidden);
    return { outcomes: dealt(rows, wanted).map((own) => ({ rows: own })), fresh };
  }

  private async withTargets(
    feeds: RunFeeds,
    entries: readonly Entry[],
    wanted: number[][],
    temperature: number,
  ): Promise<Run> {
    const ids = entries.flatMap(({ branch }, row) =>
      wanted[row].map((place) => branch.tap?.targets?.idAfter(place) as number),
    );
    const targets = { target_ids: indexVector(ids), target_rows: indexVector([...ids.keys()]) };
    const { logprobs, fresh } = await this.network.score({ ...feeds, ...targets }, temperature, true);
    return { outcomes: dealt(logprobs, wanted).map((own) => ({ logprobs: own })), fresh };
  }
}
