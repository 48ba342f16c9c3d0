/** `POST /v1/rollouts`, for trainers that only want to do the update. */

import { randomInt } from "node:crypto";
import { type RolloutsReply, rolloutsRequestSchema } from "../../../shared/contracts/rollouts.js";
import { mapInTurns } from "../../../shared/event-loop.js";
import { Random } from "../../../shared/random.js";
import type { Row } from "../../../shared/rows/row.js";
import { validate } from "../../../shared/validation.js";
import type { StepCall } from "../context.js";
import type { Host } from "../host.js";
import { filesWithin } from "../open-context.js";
import { openTasks } from "../tasks/open.js";
import { collectRollouts } from "./collect.js";
import { tokenAdvantages } from "./credit.js";
import { referenceLogprobs, sequenceOf } from "./reference.js";
import { servedDefinition } from "./served-definition.js";
import { TokenSpeaker } from "./speaker.js";

export async function serveRollouts(
  body: Row,
  { settings, clients, environments, episodeSandbox }: Host,
  call: StepCall,
): Promise<RolloutsReply> {
  const request = validate(rolloutsRequestSchema, environments.withDefaults(body), { code: "invalid_request" });
  const { seed = randomInt(2 ** 31), temperature, tasks: given } = request;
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
  const speaker = new TokenSpeaker(model, clients.policy, request.chat_template_kwargs);
  const context = {
    scenario: request,
    environment,
    speaker,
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
