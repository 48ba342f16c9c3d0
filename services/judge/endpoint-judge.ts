import { EndpointClient } from "../../shared/client/endpoint.js";
import { ServiceError } from "../../shared/client/http.js";
import { VERDICT_READER, type Verdict } from "../../shared/judging/forms.js";
import type { Question } from "../../shared/judging/questions.js";
import type { RewardCall } from "../../shared/rewards/definition.js";
import { mapConcurrently, Semaphore } from "../../shared/util/concurrency.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";
import { asError, cutBefore, type Judge, type Outcome, type Writing } from "./judge.js";
import type { JudgeMetrics } from "./metrics.js";
import type { JudgeSettings } from "./settings.js";

const REFUSALS = [400, 422];

const replyIn = (text: string): string => VERDICT_READER.read(text).reply.trim();

export class EndpointJudge implements Judge {
  private readonly client: EndpointClient;
  private readonly turns: Semaphore;
  private model?: string;
  private hasStructuredOutput = true;

  constructor(
    url: string,
    private readonly settings: JudgeSettings,
    private readonly metrics: JudgeMetrics,
  ) {
    this.client = new EndpointClient({
      url,
      apiKey: settings.judge_endpoint_key,
      timeoutSeconds: settings.judge_timeout_seconds,
    });
    this.turns = new Semaphore(settings.judge_concurrency);
    this.model = settings.judge_endpoint_model;
  }

  decide(questions: readonly Question[], call: RewardCall): Promise<Outcome<Verdict>[]> {
    return this.each(questions, call, async (question) => {
      const reply = await this.structured(question, call);
      const verdict = question.form.read(reply);
      if (verdict) return verdict;
      throw new RewardloopError(
        "unreadable_verdict",
        `the judge's reply is not a verdict: ${JSON.stringify(excerpt(replyIn(reply), 200))}`,
      );
    });
  }

  /** Its own reasoning may hold a stop string, so the text is cut here. */
  write(writings: readonly Writing[], call: RewardCall): Promise<Outcome<string>[]> {
    return this.each(writings, call, async ({ messages, stop }) =>
      cutBefore(replyIn(await this.chat({ messages }, call)), stop),
    );
  }

  private each<Input, Result>(
    inputs: readonly Input[],
    { signal }: RewardCall,
    work: (input: Input) => Promise<Result>,
  ): Promise<Outcome<Result>[]> {
    return mapConcurrently(inputs, this.turns.size, (input) =>
      this.turns.run(signal, () => work(input)).catch(asError),
    );
  }

  /** An endpoint that refuses a schema, and then takes the same request without one, is sent no more. */
  private async structured({ messages, form: { schema } }: Question, call: RewardCall): Promise<string> {
    if (!schema || !this.hasStructuredOutput) return this.chat({ messages }, call);
    try {
      return await this.chat(
        { messages, response_format: { type: "json_schema", json_schema: { name: "verdict", strict: true, schema } } },
        call,
      );
    } catch (error) {
      if (!(error instanceof ServiceError && REFUSALS.includes(error.status))) throw error;
      const reply = await this.chat({ messages }, call);
      this.hasStructuredOutput = false;
      return reply;
    }
  }

  private async chat(fields: object, call: RewardCall): Promise<string> {
    this.model ??= await this.client.onlyModel("--judge-endpoint-model", call);
    const all = { model: this.model, temperature: 0, ...fields, ...JSON.parse(this.settings.judge_request ?? "{}") };
    const body = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== null));
    const { text, truncated, promptTokens, completionTokens } = await this.client.chat(body, call);
    this.metrics.tokens.inc({ kind: "prompt" }, Math.max(0, promptTokens));
    this.metrics.tokens.inc({ kind: "completion" }, Math.max(0, completionTokens));
    // A score in an unfinished reply may be a draft.
    if (!truncated && VERDICT_READER.read(text).awaitedCloser === undefined) return text;
    throw new RewardloopError(
      "unreadable_verdict",
      "the judge's reply was cut off; raise max_tokens in --judge-request",
    );
  }
}
