/** Runs a request of either dialect on the model, for a whole reply or for a stream. */
import { randomUUID } from "node:crypto";
import { Counter, type Registry } from "prom-client";
import type { Usage } from "../../shared/contracts/sampling.js";
import type { Generation } from "../../shared/model/engine.js";
import { EventStream } from "../../shared/service/event-stream.js";
import type { RequestContext } from "../../shared/service/service.js";
import type { ModelHost, ServedModel } from "../../shared/serving/model-host.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { sum } from "../../shared/util/statistics.js";
import type { Dialect } from "./dialect.js";
import { PieceQueue } from "./piece-queue.js";
import { samplingOf } from "./sampling.js";
import { wholeText } from "./text.js";

type Fields = Dialect["fields"];
type Call<Request> = Pick<RequestContext<Request>, "body" | "requestId" | "signal">;
export type Reader<Request, Reply extends object = object> = (
  model: ServedModel,
  request: Request,
  signal: AbortSignal,
) => Promise<Dialect<Reply>>;

interface Envelope {
  id: string;
  created: number;
  model: string;
  weights_version: string | null;
}

export const unixTime = (): number => Math.floor(Date.now() / 1000);

export class Responder {
  private readonly tokens: Counter<"kind">;

  constructor(
    private readonly host: ModelHost,
    registry: Registry,
  ) {
    this.tokens = new Counter({
      name: "rewardloop_policy_tokens_total",
      help: "Tokens read, found in the cache, and sampled",
      labelNames: ["kind"],
      registers: [registry],
    });
  }

  async answer<Request extends Fields, Reply extends object>(
    read: Reader<Request, Reply>,
    call: Call<Request>,
  ): Promise<(Reply & Envelope & { usage: Usage }) | EventStream> {
    const { body, requestId, signal } = call;
    if (body.stream) return this.eventStream(read, call);
    return this.host.using(body.weights_version, requestId, async (model) => {
      const dialect = await read(model, body, signal);
      const generation = await model.engine.generate(dialect.prompts, samplingOf(dialect), signal);
      const pieces = await mapInTurns(generation.completions, signal, (completion, index) => {
        const text = wholeText(model.tokenizer, body, completion);
        return { ...completion, index, text, isFirst: true, offset: 0, ending: completion };
      });
      return {
        ...this.envelopeFor(dialect),
        ...(await dialect.whole(pieces, generation)),
        usage: this.count(dialect, generation),
      };
    });
  }

  /** Hands over choices as they grow. While `send` is pending, new tokens gather into larger pieces. */
  stream<Request extends Fields>(
    read: Reader<Request>,
    { body, requestId, signal }: Call<Request>,
    send: (choices: object[], dialect: Dialect) => Promise<unknown>,
  ): Promise<Usage> {
    if (typeof body.prompt_logprobs === "number")
      throw new RewardloopError("invalid_request", "prompt_logprobs cannot be streamed; ask for a whole reply");
    return this.host.using(body.weights_version, requestId, async (model) => {
      const dialect = await read(model, body, signal);
      const queue = new PieceQueue(model.tokenizer, body);
      const generation = model.engine.generate(dialect.prompts, samplingOf(dialect), signal, (tokens) =>
        queue.add(tokens),
      );
      for await (const pieces of queue.until(generation)) await send(pieces.flatMap(dialect.deltas), dialect);
      return this.count(dialect, await generation);
    });
  }

  private eventStream<Request extends Fields>(read: Reader<Request>, call: Call<Request>): EventStream {
    return new EventStream(async (send) => {
      let envelope: object | undefined;
      const usage = await this.stream(read, call, (choices, dialect) => {
        const opening = envelope ? {} : dialect.opening;
        envelope ??= { ...this.envelopeFor(dialect), object: dialect.chunkObject };
        // Clients expect one choice in a chunk.
        return send(choices.map((choice, index) => ({ ...envelope, ...(index === 0 && opening), choices: [choice] })));
      });
      if (call.body.stream_options?.include_usage) await send([{ ...envelope, choices: [], usage }]);
    });
  }

  private envelopeFor({ idPrefix, fields }: Dialect): Envelope {
    return {
      id: `${idPrefix}-${randomUUID()}`,
      created: unixTime(),
      model: this.host.name,
      weights_version: fields.weights_version ?? null,
    };
  }

  private count({ prompts }: Dialect, { completions, cachedTokens }: Generation): Usage {
    const prompt = sum(prompts.map(({ length }) => length));
    const completion = sum(completions.map(({ tokenIds }) => tokenIds.length));
    for (const [kind, count] of Object.entries({ prompt, cached: cachedTokens, completion }))
      this.tokens.inc({ kind }, count);
    return {
      prompt_tokens: prompt,
      completion_tokens: completion,
      total_tokens: prompt + completion,
      prompt_tokens_details: { cached_tokens: cachedTokens },
    };
  }
}
