import { EndpointClient, isRefusedRequest } from "../../shared/client/endpoint.js";
import { VERDICT_READER, type Verdict } from "../../shared/judging/forms.js";
import type { Question } from "../../shared/judging/questions.js";
import type { RewardCall } from "../../shared/rewards/definition.js";
import { mapConcurrently } from "../../shared/util/concurrency.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";
import { asError, cutBefore, type Judge, type Outcome, type Writing } from "./judge.js";
import type { JudgeMetrics } from "./metrics.js";
import type { JudgeSettings } from "./settings.js";

/** Enough that an endpoint which fails one call in ten loses one item in ten million. */
const RETRIES = 6;
/** After so many empty replies in a row that the schema is to blame for, it is sent no more. */
const MAX_EMPTY_REPLIES = 3;

const replyIn = (text: string): string => VERDICT_READER.read(text).reply.trim();

export class EndpointJudge implements Judge {
  private readonly client: EndpointClient;
  private model?: string;
  private hasStructuredOutput = true;
  private emptyReplies = 0;

  constructor(
    url: string,
    private readonly settings: JudgeSettings,
    { tokens }: JudgeMetrics,
    warn: (message: string) => void,
  ) {
    this.client = new EndpointClient({
      url,
      apiKey: settings.judge_endpoint_key,
      timeoutSeconds: settings.judge_timeout_seconds,
      retries: RETRIES,
      concurrency: settings.judge_concurrency,
      onAdapt: warn,
      onUsage(prompt, completion) {
        tokens.inc({ kind: "prompt" }, prompt);
        tokens.inc({ kind: "completion" }, completion);
      },
    });
    this.model = settings.judge_endpoint_model;
  }

  decide(questions: readonly Question[], call: RewardCall): Promise<Outcome<Verdict>[]> {
    return this.each(questions, async (question) => {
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
    return this.each(writings, async ({ messages, stop }) =>
      cutBefore(replyIn(await this.chat({ messages }, call)), stop),
    );
  }

  private each<Input, Result>(
    inputs: readonly Input[],
    work: (input: Input) => Promise<Result>,
  ): Promise<Outcome<Result>[]> {
    return mapConcurrently(inputs, this.client.lanes, (input) => work(input).catch(asError));
  }

  /** An endpoint that refuses a schema, and then takes the same request without one, is sent no more. */
  private async structured({ messages, form: { schema } }: Question, call: RewardCall): Promise<string> {
    if (!schema || !this.hasStructuredOutput) return this.chat({ messages }, call);
    const response_format = { type: "json_schema", json_schema: { name: "verdict", strict: true, schema } };
    const underSchema = await this.chat({ messages, response_format }, call).catch((error: unknown) => {
      if (!isRefusedRequest(error)) throw error;
    });
    if (underSchema !== undefined && replyIn(underSchema) !== "") {
      this.emptyReplies = 0;
      return underSchema;
    }
    // Some servers hold a model to the schema from its first token, and then take all of it for reasoning.
    const reply = await this.chat({ messages }, call);
    if (replyIn(reply) !== "") this.emptyReplies++;
    if (underSchema === undefined || this.emptyReplies >= MAX_EMPTY_REPLIES) this.hasStructuredOutput = false;
    return reply;
  }

  private async chat(fields: object, call: RewardCall): Promise<string> {
    this.model ??= await this.client.onlyModel("--judge-endpoint-model", call);
    const all = { model: this.model, temperature: 0, ...fields, ...JSON.parse(this.settings.judge_request ?? "{}") };
    const body = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== null));
    const { text, truncated } = await this.client.chat(body, call);
    // A score in an unfinished reply may be a draft.
    if (!truncated && VERDICT_READER.read(text).awaitedCloser === undefined) return text;
    throw new RewardloopError(
      "unreadable_verdict",
      "the judge's reply was cut off; raise max_tokens in --judge-request",
    );
  }
}
