import type { TokenListener } from "../engine.js";
import type { Feeds } from "../graph/program.js";
import type { Shaping } from "./distribution.js";

/** What a network is fed to be one version of a model. */
export interface FedWeights {
  /** Distinct for each version, since it keeps their cached pages apart. */
  name: string;
  feeds: Feeds;
}

/** What the branches of one call have in common. */
export interface Job {
  weights: FedWeights;
  salt: string;
  shaping: Shaping;
  /** For the tokens that it scores. */
  scoringTemperature: number;
  wantsHidden?: boolean;
  throwIfCancelled(): void;
  onTokens?: TokenListener;
}
