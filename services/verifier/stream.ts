/** The WebSocket that scores items as they arrive. */
import { randomUUID } from "node:crypto";
import { streamEnvelopeSchema } from "../../shared/contracts/rewards.js";
import { RewardloopError } from "../../shared/errors.js";
import type { MessageProtocol } from "../../shared/service/message-sockets.js";
import { validate } from "../../shared/validation.js";
import { type Catalog, needsWholeGroups } from "./engine/catalog.js";
import type { Grader } from "./engine/grader.js";
import { unscored } from "./engine/scoring.js";

export function scoringProtocol(catalog: Catalog, grader: Grader): MessageProtocol {
  return {
    async answer({ message, signal }) {
      const { reward, item } = validate(streamEnvelopeSchema, message, { code: "invalid_request" });
      const plan = catalog.plan(reward);
      if (needsWholeGroups(plan)) {
        throw new RewardloopError(
          "needs_group",
          `${plan.label} compares the items of a group, which arrive here one by one; send whole groups to POST /v1/rewards`,
        );
      }
      const [result] = await grader.grade(plan, [item], { signal, requestId: randomUUID() });
      return { result };
    },
    refuse: ({ code, message }) => ({ result: unscored(code, message) }),
  };
}
