/** The WebSocket that scores items as they arrive. */
import { randomUUID } from "node:crypto";
import { type RewardResult, type RewardSpec, streamEnvelopeSchema } from "../contracts/rewards.js";
import type { MessageProtocol } from "../service/message-sockets.js";
import { RewardloopError } from "../util/errors.js";
import { validate } from "../util/validation.js";
import { type Catalog, needsWholeGroups } from "./catalog.js";
import type { RewardCall } from "./definition.js";
import { unscored } from "./items.js";

export type Scorer = (reward: RewardSpec, items: readonly unknown[], call: RewardCall) => Promise<RewardResult[]>;

export function scoringProtocol(catalog: Catalog, score: Scorer): MessageProtocol {
  return {
    async answer({ message, signal, job }) {
      const { reward, item } = validate(streamEnvelopeSchema, message, { code: "invalid_request" });
      const plan = catalog.plan(reward);
      if (needsWholeGroups(plan, [item])) {
        throw new RewardloopError(
          "needs_group",
          `${plan.label} compares the items of a group, which arrive here one by one; send whole groups to POST /v1/rewards`,
        );
      }
      const [result] = await score(reward, [item], { signal, requestId: randomUUID(), job });
      return { result };
    },
    refuse: ({ code, message }) => ({ result: unscored(code, message) }),
  };
}
