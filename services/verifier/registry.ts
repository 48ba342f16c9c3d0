import type { Reward } from "./reward.js";
import { countdown } from "./rewards/countdown.js";

/** A reward listed here appears in the API, the docs page and the registry-wide tests. */
export const REWARDS: readonly Reward[] = [countdown];
