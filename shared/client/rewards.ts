import { randomUUID } from "node:crypto";
import { type PuzzleAnalysis, type PuzzleRequest, solveRoute } from "../contracts/countdown.js";
import {
  type Item,
  listRewardsRoute,
  type RewardCatalog,
  type RewardInfo,
  type RewardResult,
  type RewardSpec,
  scoreRoute,
  streamRoute,
} from "../contracts/rewards.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";
import { ScoringStream } from "./scoring-stream.js";

/** What the verifier and the judge have in common. */
class RewardsClient extends ServiceClient {
  /** One result for each item, in order. An item that could not be scored has `reward: null`. */
  async score(reward: RewardSpec, items: Item[], options?: CallOptions): Promise<RewardResult[]> {
    return (await this.call(scoreRoute, { body: { reward, items } }, options)).results;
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

  solve(puzzle: PuzzleRequest, options?: CallOptions): Promise<PuzzleAnalysis> {
    return this.call(solveRoute, { body: puzzle }, options);
  }
}

export class JudgeClient extends RewardsClient {
  constructor(options: ClientOptions = {}) {
    super("judge", options);
  }
}
