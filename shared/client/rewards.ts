import { randomUUID } from "node:crypto";
import { z } from "zod";
import { type PuzzleAnalysis, type PuzzleRequest, solveRoute } from "../contracts/countdown.js";
import {
  type Item,
  inspectRewardRoute,
  listRewardsRoute,
  type RewardCatalog,
  type RewardInfo,
  type RewardInspection,
  type RewardResult,
  type RewardSpec,
  type RowsReply,
  sameAnswersRoute,
  scoreRoute,
  scoreRowsRoute,
  streamRoute,
} from "../contracts/rewards.js";
import { defineRoute } from "../contracts/route.js";
import type { ColumnMapping } from "../rows/column-names.js";
import type { Row } from "../rows/row.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";
import { sendInParts } from "./parts.js";
import { ScoringStream } from "./scoring-stream.js";

/** What the verifier and the judge have in common. */
class RewardsClient extends ServiceClient {
  /**
   * One result for each item, in order. An item that could not be scored has `reward: null`.
   * A batch that is too large for one request is sent in several.
   */
  score(reward: RewardSpec, items: Item[], options?: CallOptions): Promise<RewardResult[]> {
    return sendInParts(items, async (part, partial_groups) => {
      const body = { reward, items: part, partial_groups };
      return (await this.call(scoreRoute, { body }, options)).results;
    });
  }

  /** The same for a data set's rows as they are. `columns` names the column of any field that has an unusual one. */
  async scoreRows(
    reward: RewardSpec,
    rows: Row[],
    { columns, ...options }: CallOptions & { columns?: ColumnMapping } = {},
  ): Promise<Required<RowsReply>> {
    const warnings: string[] = [];
    const results = await sendInParts(rows, async (part, partial_groups) => {
      const reply = await this.call(scoreRowsRoute, { body: { reward, rows: part, columns, partial_groups } }, options);
      warnings.push(...(reply.warnings ?? []));
      return reply.results;
    });
    return { results, warnings: [...new Set(warnings)] };
  }

  /** Opens a WebSocket on which items are scored one by one, each as soon as it is sent. */
  async stream(
    reward: RewardSpec,
    { requestId = randomUUID() }: Pick<CallOptions, "requestId"> = {},
  ): Promise<ScoringStream> {
    // A refused handshake has no readable body, so a plain request checks the key and the reward first.
    await this.score(reward, [], { requestId });
    return ScoringStream.over(this.openSocket(streamRoute, {}, requestId), reward, requestId);
  }

  async rewards(options?: CallOptions): Promise<RewardInfo[]> {
    return (await this.catalog(options)).rewards;
  }

  /** The rewards, with the presets and the rulebooks. */
  catalog(options?: CallOptions): Promise<RewardCatalog> {
    return this.call(listRewardsRoute, {}, options);
  }
}

export class VerifierClient extends RewardsClient {
  constructor(options: ClientOptions = {}) {
    super("verifier", options);
  }

  inspect(reward: RewardSpec, options?: CallOptions): Promise<RewardInspection> {
    return this.call(inspectRewardRoute, { body: { reward } }, options);
  }

  /** For each item, the index of the first in its group with the same answer, or `null` if that is not known. */
  async sameAnswers(reward: RewardSpec, items: Item[], options?: CallOptions): Promise<(number | null)[]> {
    return (await this.call(sameAnswersRoute, { body: { reward, items } }, options)).same_as;
  }

  solve(puzzle: PuzzleRequest, options?: CallOptions): Promise<PuzzleAnalysis> {
    return this.call(solveRoute, { body: puzzle }, options);
  }
}

const metricsRoute = defineRoute({
  method: "GET",
  path: "/metrics",
  summary: "",
  reply: z.unknown(),
  contentType: "text/plain",
});

export class JudgeClient extends RewardsClient {
  constructor(options: ClientOptions = {}) {
    super("judge", options);
  }

  /** What one replica's judges have read and written since it started. */
  async tokensSpent(options?: CallOptions): Promise<{ prompt: number; completion: number }> {
    const lines = String(await this.call(metricsRoute, {}, options)).split("\n");
    const count = (kind: string): number => {
      const line = lines.find((each) => each.startsWith(`rewardloop_judge_tokens_total{kind="${kind}"`));
      return Number(line?.split(" ").at(-1) ?? 0);
    };
    return { prompt: count("prompt"), completion: count("completion") };
  }
}
