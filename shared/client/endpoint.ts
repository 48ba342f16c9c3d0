/** The one client for endpoints that speak OpenAI's chat completions: a judge, a teacher, or a policy under evaluation. */
import type { Dispatcher } from "undici";
import { z } from "zod";
import { defineRoute } from "../contracts/route.js";
import { completionText } from "../rows/messages.js";
import { Semaphore } from "../util/concurrency.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { isLoopback, trustedCertificates } from "../util/network.js";
import {
  addressOf,
  describeAdaptation,
  type EndpointAddress,
  readFault,
  refusedField,
  withoutFields,
} from "./endpoint-quirks.js";
import {
  type CallOptions,
  type ClientOptions,
  type Failure,
  NO_TIMEOUTS,
  ServiceClient,
  ServiceError,
} from "./http.js";

const modelsRoute = defineRoute({
  method: "GET",
  path: "/models",
  summary: "",
  reply: z.object({ data: z.array(z.object({ id: z.string() })) }),
});

const chatRoute = defineRoute({
  method: "POST",
  path: "/chat/completions",
  summary: "",
  body: z.record(z.string(), z.unknown()),
  reply: z.object({
    choices: z
      .array(z.looseObject({ message: z.looseObject({}).default({}), finish_reason: z.string().nullish() }))
      .min(1),
    usage: z.object({ prompt_tokens: z.number().nullish(), completion_tokens: z.number().nullish() }).nullish(),
  }),
});

/** 529 is Anthropic's for being overloaded. */
const PASSING = [408, 429, 500, 502, 503, 504, 529];
const REFUSALS = [400, 422];
const NEVER_ABORTED = new AbortController().signal;

/** The codes of a reply that the endpoint withheld. That says nothing of the text, so it is never a score. */
export const WITHHELD = ["content_filter", "refusal"];

export function isRefusedRequest(error: unknown): error is ServiceError {
  return error instanceof ServiceError && REFUSALS.includes(error.status) && !WITHHELD.includes(error.code);
}

export interface EndpointOptions extends ClientOptions {
  /** The base that OpenAI's clients take, with any query. */
  url: string;
  /** Requests at once. */
  concurrency?: number;
  /** Hears once of each field that the endpoint refuses. */
  onAdapt?(message: string): void;
  /** Hears of every reply, even one that is withheld. */
  onUsage?(promptTokens: number, completionTokens: number): void;
}

export interface EndpointReply {
  /** With any reasoning that was sent apart put back in a think block. */
  text: string;
  truncated: boolean;
  promptTokens: number;
  completionTokens: number;
  choice: Record<string, unknown>;
}

export class EndpointClient extends ServiceClient {
  /** How many calls to have under way, so that no turn is idle while some wait to try again. */
  readonly lanes: number;
  private readonly address: EndpointAddress;
  private readonly turns: Semaphore;
  private readonly refused = new Set<string>();

  /** The services' own key is never sent. */
  constructor(private readonly own: EndpointOptions) {
    const address = addressOf(own.url);
    super("endpoint", { ...own, apiKey: own.apiKey ?? "", url: address.base });
    this.address = address;
    this.turns = new Semaphore(own.concurrency ?? 8);
    this.lanes = 2 * this.turns.size;
  }

  /** `setting` is how the user would choose, if there are several. */
  async onlyModel(setting: string, options?: CallOptions): Promise<string> {
    if (this.address.deployment) return this.address.deployment;
    const { data } = await this.checkedCall(modelsRoute, { query: this.address.query }, options);
    if (data.length === 1) return data[0].id;
    throw new RewardloopError("usage", `${this.url} has ${data.length} models; name one with ${setting}`);
  }

  async chat(body: Record<string, unknown>, options?: CallOptions): Promise<EndpointReply> {
    const { choices, usage } = await this.turns.run(options?.signal ?? NEVER_ABORTED, () =>
      this.adapted(body, options),
    );
    const [choice] = choices;
    const promptTokens = Math.max(0, usage?.prompt_tokens ?? 0);
    const completionTokens = Math.max(0, usage?.completion_tokens ?? 0);
    this.own.onUsage?.(promptTokens, completionTokens);
    const { refusal } = choice.message;
    if (choice.finish_reason === "content_filter")
      throw new RewardloopError("content_filter", "the endpoint's content filter stopped its reply", 502);
    if (refusal || choice.finish_reason === "refusal")
      throw new RewardloopError(
        "refusal",
        `the endpoint's model refused: ${excerpt(String(refusal || "no reason given"), 200)}`,
        502,
      );
    const text = completionText([choice.message]) as string;
    return { text, truncated: choice.finish_reason === "length", promptTokens, completionTokens, choice };
  }

  /** A field is given up for good only once the endpoint has taken a request without it. */
  private async adapted(
    wanted: Record<string, unknown>,
    options?: CallOptions,
  ): Promise<z.output<typeof chatRoute.reply>> {
    const refused = new Set(this.refused);
    // A caller that is told to slow down keeps its turn, so that no other takes its place.
    const whileWaiting = (wait: Promise<void>, status: number): Promise<void> =>
      status === 429 ? wait : this.turns.stepAside(wait);
    for (;;) {
      const body = withoutFields(wanted, refused);
      try {
        const reply = await this.checkedCall(chatRoute, { body, query: this.address.query, whileWaiting }, options);
        for (const field of refused) this.giveUp(field);
        return reply;
      } catch (error) {
        const field = isRefusedRequest(error) ? refusedField(body, `${error.code} ${error.message}`) : undefined;
        if (field === undefined) throw error;
        refused.add(field);
      }
    }
  }

  private giveUp(field: string): void {
    if (!this.refused.has(field)) this.own.onAdapt?.(describeAdaptation(field));
    this.refused.add(field);
  }

  protected override headers(requestId: string): Record<string, string> {
    const { apiKey } = this.own;
    const isAzure = new URLSearchParams(this.address.query).has("api-version");
    return { ...super.headers(requestId), ...(isAzure && apiKey && { "api-key": apiKey }) };
  }

  /** A proxy could not reach this machine's own endpoint. */
  protected override newAgent(undici: typeof import("undici")): Dispatcher {
    if (isLoopback(new URL(this.url).hostname)) return super.newAgent(undici);
    const tls = { ca: trustedCertificates() };
    return new undici.EnvHttpProxyAgent({ ...NO_TIMEOUTS, connect: tls, requestTls: tls });
  }

  protected override failureOf(replica: string, status: number, text: string): Failure {
    const usual = super.failureOf(replica, status, text);
    const { code = usual.code, message = usual.message, isOutOfQuota } = readFault(text);
    return { ...usual, code, message: excerpt(message, 500), passing: PASSING.includes(status) && !isOutOfQuota };
  }
}
