/** `POST /v1/rollouts`, for trainers that only want to do the update. */

import { randomInt } from "node:crypto";
import type { StepCall } from "../../../shared/client/step-call.js";
import { type RolloutsReply, rolloutsRequestSchema } from "../../../shared/contracts/rollouts.js";
import { checkEstimator } from "../../../shared/episodes/evaluation/inspect-reward.js";
import { collectRollouts } from "../../../shared/episodes/rollouts/collect.js";
import { PolicySampler } from "../../../shared/episodes/rollouts/sampler.js";
import { servedDefinition } from "../../../shared/episodes/rollouts/served-definition.js";
import { openTasks } from "../../../shared/episodes/tasks/open.js";
import type { Row } from "../../../shared/rows/row.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { Random } from "../../../shared/util/random.js";
import { validate } from "../../../shared/util/validation.js";
import { tokenAdvantages } from "../stages/credit.js";
import { referenceLogprobs, sequenceOf } from "../stages/reference.js";
import type { Host } from "./host.js";
import { filesWithin } from "./open-context.js";

export async function serveRollouts(
  body: Row,
  { settings, clients, environments, episodeSandbox }: Host,
  call: StepCall,
): Promise<RolloutsReply> {
  const request = validate(rolloutsRequestSchema, environments.withDefaults(body), { code: "invalid_request" });
  const { seed = randomInt(2 ** 31), temperature, tasks: given } = request;
  await checkEstimator(request.estimator, clients.verifier, request.reward, call);
  const weightsVersion = request.weights_version ?? undefined;
  const files = filesWithin(settings, { ...request, seed });
  const environment = await environments.open(request, { sandbox: episodeSandbox, files });
  const random = new Random("rollouts", seed);
  const tasks = Array.isArray(given)
    ? given
    : await openTasks(given, files, environment).then((source) =>
        mapInTurns(Array.from({ length: request.groups }), call.signal, () => source.draw(random)),
      );
  const model = await servedDefinition(clients.policy, weightsVersion, call);
  const sampler = new PolicySampler(model, clients.policy, request.chat_template_kwargs);
  const context = {
    scenario: request,
    environment,
    sampler,
    lanes: settings.parallel_requests,
    clients,
  };
  const groups = await collectRollouts(
    context,
    { tasks, n: request.group_size, temperature, seed, weightsVersion },
    call,
  );
  const reference = request.reference_logprobs
    ? await referenceLogprobs(
        clients.reference,
        groups.flat().map(sequenceOf),
        { temperature, weights_version: request.reference_version },
        call,
      )
    : [];
  const written = await mapInTurns(groups, call.signal, (group, place) => {
    const advantages = tokenAdvantages(group, { ...request, tokenizer: model.tokenizer });
    const rollouts = group.map(({ completion, tokenIds, mask, logprobs, truncated, episode, result }, index) => ({
      completion,
      token_ids: tokenIds,
      mask: advantages[index] ? mask : mask.map(() => 0),
      logprobs,
      advantages: advantages[index] ?? mask.map(() => 0),
      reference_logprobs: reference[place * request.group_size + index],
      truncated,
      episode,
      ...result,
    }));
    return { task: group[0].task, prompt_token_ids: group[0].promptIds, rollouts };
  });
  return { groups: written };
}
