import { Counter } from "prom-client";
import { checkEngineRoute } from "../../shared/contracts/checks.js";
import { logprobsRoute, MAX_READOUT_NUMBERS, readoutsRoute, type Sequence } from "../../shared/contracts/reference.js";
import type { ScoredSequence } from "../../shared/model/engine.js";
import { Service } from "../../shared/service/service.js";
import { ModelHost, type ServedModel } from "../../shared/serving/model-host.js";
import type { ModelServiceSettings } from "../../shared/serving/settings.js";
import { checkTokens, encodeField } from "../../shared/serving/tokens.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";

function tokenize(
  model: ServedModel,
  field: string,
  { token_ids, start = 1, prompt = "", completion = "" }: Sequence,
): ScoredSequence {
  if (token_ids) {
    checkTokens(model, `${field}.token_ids`, token_ids);
    if (start > token_ids.length)
      throw new RewardloopError(
        "invalid_request",
        `${field}.start is ${start}, past the end of its ${token_ids.length} tokens`,
      );
    return { tokenIds: token_ids, start };
  }
  const promptIds = encodeField(model, `${field}.prompt`, prompt, true);
  checkTokens(model, `${field}.prompt`, promptIds);
  const tokenIds = [...promptIds, ...encodeField(model, `${field}.completion`, completion, false)];
  checkTokens(model, field, tokenIds);
  return { tokenIds, start: promptIds.length };
}

export async function createService(settings: ModelServiceSettings): Promise<Service> {
  const service = new Service("reference", settings);
  const host = await ModelHost.attach(service, settings);
  const tokens = new Counter({
    name: "rewardloop_reference_tokens_total",
    help: "Tokens that the reference model gave logprobs for",
    registers: [service.registry],
  });

  service.route(logprobsRoute, ({ body, requestId, signal }) =>
    host.using(body.weights_version, requestId, async (model) => {
      const sequences = await mapInTurns(body.sequences, signal, (sequence, index) =>
        tokenize(model, `sequences[${index}]`, sequence),
      );
      const scores = await model.engine.score(sequences, body.temperature, signal);
      tokens.inc(scores.reduce((count, logprobs) => count + logprobs.length, 0));
      return { results: scores.map((logprobs) => ({ logprobs })) };
    }),
  );
  service.route(readoutsRoute, ({ body, requestId, signal }) =>
    host.using(body.weights_version, requestId, async (model) => {
      let numbers = 0;
      const readings = await mapInTurns(body.sequences, signal, ({ token_ids, places, candidates }, index) => {
        checkTokens(model, `sequences[${index}].token_ids`, token_ids);
        for (const id of candidates ?? []) checkTokens(model, `sequences[${index}].candidates`, [id]);
        numbers +=
          places.length * ((candidates?.length ?? 2) + (body.hidden || !candidates ? model.config.hiddenSize : 0));
        return { tokenIds: token_ids, places, candidates };
      });
      if (numbers > MAX_READOUT_NUMBERS)
        throw new RewardloopError(
          "invalid_request",
          `the readouts would hold over ${MAX_READOUT_NUMBERS} numbers; split the batch`,
        );
      return { results: await model.engine.read(readings, { hidden: body.hidden }, signal) };
    }),
  );
  service.route(checkEngineRoute, ({ body }) => host.check("reference", body));
  return service;
}
