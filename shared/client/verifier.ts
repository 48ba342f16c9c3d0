import {
  type Item,
  listRewardsRoute,
  type RewardInfo,
  type RewardResult,
  type RewardSpec,
  scoreRoute,
} from "../contracts/rewards.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

export class VerifierClient extends ServiceClient {
  constructor(options: ClientOptions = {}) {
    super("verifier", options);
  }

  /** One result for each item, in order. An item that could not be scored has `reward: null`. */
  async score(reward: RewardSpec, items: Item[], options?: CallOptions): Promise<RewardResult[]> {
    return (await this.call(scoreRoute, { body: { reward, items } }, options)).results;
  }

  async rewards(options?: CallOptions): Promise<RewardInfo[]> {
    return (await this.call(listRewardsRoute, {}, options)).rewards;
  }
}
