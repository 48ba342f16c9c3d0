import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Dispatcher } from "undici";
import WebSocket from "ws";
import type { z } from "zod";
import {
  errorReplySchema,
  healthRoute,
  JOB_HEADER,
  REQUEST_ID_HEADER,
  type Route,
  readyRoute,
} from "../contracts/route.js";
import { defaultUrl, type ServiceName } from "../contracts/services.js";
import { codeOf, excerpt, messageOf, RewardloopError } from "../util/errors.js";
import { parseJsonBytes, toJsonBytes } from "../util/json-bytes.js";
import { validate } from "../util/validation.js";
import { Replicas } from "./replicas.js";

const FIRST_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 5000;
const HANDSHAKE_TIMEOUT_MS = 30_000;
/** More than the verifier keeps of a job's name, and less than a request's headers may hold. */
const MAX_JOB_CHARACTERS = 1000;
const NEVER_CONNECTED = new Set<unknown>([
  "ECONNREFUSED",
  "EHOSTUNREACH",
  "ENOTFOUND",
  "EAI_AGAIN",
  "UND_ERR_CONNECT_TIMEOUT",
]);

/** A call's own deadline governs, so the agent's are off. */
export const NO_TIMEOUTS = { headersTimeout: 0, bodyTimeout: 0 };

/** Loaded by the first call, because it takes a fifth of a service's start. */
let undici: Promise<typeof import("undici")> | undefined;

export interface ClientOptions {
  /**
   * The service's usual port on loopback by default. Replicas are listed with commas between them, or found from
   * the addresses of one name, as `dns+http://NAME:PORT`.
   */
  url?: string;
  /** `REWARDLOOP_API_KEY` by default. */
  apiKey?: string;
  /** The deadline of a call, its retries included. 300 by default. */
  timeoutSeconds?: number;
  /** Further attempts after a failure that may pass. 4 by default. */
  retries?: number;
  /** Go on retrying for this long after the first failure, however many attempts that takes. */
  retrySeconds?: number;
  /** A call leaves a replica for another if, while it waits, a health check goes unanswered this long. 30 by default. */
  healthSeconds?: number;
  /** The name under which a verifier's journal keeps what it scores. `REWARDLOOP_JOB` by default. */
  job?: string;
}

export interface CallOptions {
  signal?: AbortSignal;
  /** Shows in the logs of every service that the call reaches. */
  requestId?: string;
  /** In place of the client's. */
  job?: string;
  timeoutSeconds?: number;
}

export interface CallInput<Body> {
  body?: Body;
  params?: Record<string, string>;
  /** With its "?". */
  query?: string;
  /** Is handed each wait between attempts, with the status that caused it. */
  whileWaiting?: (wait: Promise<void>, status: number) => Promise<void>;
  /** False for a call that must not be sent again once it may have been acted on. */
  repeatable?: boolean;
  /** Takes a successful reply as it arrives, once for each attempt. For replies too large to hold. */
  receive?: (body: Readable) => Promise<void>;
  /** Makes a body of bytes in place of JSON, once for each attempt. */
  send?: () => Readable;
  /** Calls with the same one go to the same replica while it is healthy. */
  affinity?: string | null;
  /** The only replica that will do. */
  replica?: string;
  /** Hears which replica answered. */
  onAnswer?: (replica: string) => void;
}

type Callee = ServiceName | "endpoint" | "learner" | "vLLM server";
const FOREIGN = new Set<Callee>(["endpoint", "vLLM server"]);

/** A call that failed. `status` is 503 if the service was unreachable, and 504 if the deadline passed. */
export class ServiceError extends RewardloopError {
  override readonly name = "ServiceError";

  constructor(
    readonly service: Callee,
    code: string,
    message: string,
    status: number,
    readonly requestId: string,
  ) {
    super(code, message, status);
  }
}

export interface Failure {
  code: string;
  message: string;
  status: number;
  /** Whether another attempt could succeed, and whether this one is sure to have had no effect. */
  passing: boolean;
  harmless: boolean;
  retryAfterMs?: number;
}

type Outcome = { reply: unknown } | Failure;

/** The header is a number of seconds, or a date. */
function millisecondsUntil(retryAfter: unknown): number | undefined {
  const seconds = Number(retryAfter);
  return (Number.isNaN(seconds) ? Date.parse(String(retryAfter)) - Date.now() : seconds * 1000) || undefined;
}

/** A header carries bytes, and no control characters. */
function asHeader(text: string): string {
  return Buffer.from(text.slice(0, MAX_JOB_CHARACTERS).replace(/\p{Cc}/gu, " ")).toString("latin1");
}

function pathOf(route: Route, params: Record<string, string> = {}): string {
  return route.path.replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(params[name]));
}

/** The base of the typed clients: keep-alive, a deadline for each call, failover, and retries with backoff. */
export class ServiceClient {
  readonly url: string;
  protected readonly replicas: Replicas;
  private readonly apiKey?: string;
  private agent?: Dispatcher;

  constructor(
    private readonly service: Callee,
    private readonly options: ClientOptions,
  ) {
    this.replicas = new Replicas(options.url ?? defaultUrl(service as ServiceName));
    this.url = this.replicas.first;
    this.apiKey = options.apiKey ?? (process.env.REWARDLOOP_API_KEY || undefined);
  }

  health(options?: CallOptions): Promise<z.output<typeof healthRoute.reply>> {
    return this.call(healthRoute, {}, options);
  }

  /** Rejects if the service is still not ready after the retries. */
  ready(options?: CallOptions): Promise<z.output<typeof readyRoute.reply>> {
    return this.call(readyRoute, {}, options);
  }

  /** Idle connections never keep a program alive, so this is only for freeing them early. */
  async close(): Promise<void> {
    await this.agent?.close();
  }

  protected openSocket(route: Route, params: Record<string, string>, requestId: string): WebSocket {
    const socket = new WebSocket(this.url + pathOf(route, params), {
      headers: this.headers(requestId),
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
    });
    // An error is always followed by a close, and one that nobody is listening for would end the process.
    return socket.on("error", () => {});
  }

  protected headers(requestId: string, job = this.options.job ?? process.env.REWARDLOOP_JOB): Record<string, string> {
    return {
      [REQUEST_ID_HEADER]: requestId,
      ...(this.apiKey && { authorization: `Bearer ${this.apiKey}` }),
      ...(job && this.service === "verifier" && { [JOB_HEADER]: asHeader(job) }),
    };
  }

  protected async call<Body extends z.ZodType, Reply extends z.ZodType>(
    route: Route<Body, Reply>,
    { body, repeatable = true, affinity, replica: pinned, onAnswer, whileWaiting, ...input }: CallInput<z.input<Body>>,
    { signal, job, requestId = randomUUID(), timeoutSeconds = this.options.timeoutSeconds ?? 300 }: CallOptions = {},
  ): Promise<z.output<Reply>> {
    const fail = ({ code, message, status }: Pick<Failure, "code" | "message" | "status">): ServiceError =>
      new ServiceError(this.service, code, message, status, requestId);
    const payload = body === undefined ? undefined : toJsonBytes(body);
    const controller = new AbortController();
    const abort = (): void => controller.abort(signal?.reason);
    const deadline = performance.now() + timeoutSeconds * 1000;
    const timer = setTimeout(() => {
      controller.abort(
        fail({
          code: "deadline_exceeded",
          message: `the ${this.service} did not answer within ${timeoutSeconds} s`,
          status: 504,
        }),
      );
    }, timeoutSeconds * 1000);
    signal?.addEventListener("abort", abort);
    try {
      signal?.throwIfAborted();
      const tried = new Set<string>();
      for (let attempt = 0, failedAt = Infinity; ; ) {
        const known = await this.replicas.all();
        const replica = pinned ?? this.replicas.pick(affinity ?? undefined);
        const send = (until: AbortSignal): Promise<Outcome> =>
          this.attempt(route, replica, { ...input, payload, job }, requestId, until);
        const mayLeave = repeatable && !pinned && known.length > 1;
        const outcome = await this.replicas.track(
          replica,
          () => (mayLeave ? this.unlessFrozen(replica, requestId, controller.signal, send) : send(controller.signal)),
          (result) => "passing" in result && result.passing && !controller.signal.aborted,
        );
        if ("reply" in outcome) {
          onAnswer?.(replica);
          return outcome.reply as z.output<Reply>;
        }
        const mayRepeat = outcome.passing && (repeatable || outcome.harmless);
        // Another replica is tried at once, and that is no retry.
        const isNew = tried.size < tried.add(replica).size;
        if (mayRepeat && !pinned && isNew && tried.size < known.length && !controller.signal.aborted) continue;
        tried.clear();
        // Jitter keeps callers that failed together from returning together.
        const backoff = Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** attempt) * (0.75 + Math.random() / 2);
        const wait = Math.max(backoff, outcome.retryAfterMs ?? 0);
        failedAt = Math.min(failedAt, performance.now());
        const { retries = 4, retrySeconds } = this.options;
        const isPatient =
          retrySeconds === undefined ? attempt < retries : performance.now() < failedAt + retrySeconds * 1000;
        attempt++;
        if (!mayRepeat || !isPatient || performance.now() + wait >= deadline) throw fail(outcome);
        const waiting = sleep(wait, undefined, { signal: controller.signal });
        await (whileWaiting?.(waiting, outcome.status) ?? waiting);
      }
    } catch (error) {
      throw controller.signal.aborted ? controller.signal.reason : error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  /** For a callee that is not one of the services, whose replies cannot be taken on trust. */
  protected async checkedCall<Body extends z.ZodType, Reply extends z.ZodType>(
    route: Route<Body, Reply>,
    input: CallInput<z.input<Body>>,
    options?: CallOptions,
  ): Promise<z.output<Reply>> {
    const blame = { code: "invalid_reply", source: `the reply from ${this.url}`, status: 502 };
    return validate(route.reply, await this.call(route, input, options), blame);
  }

  /** A frozen replica keeps its connections open. A draining one refuses the check, and still finishes its work. */
  private async unlessFrozen(
    replica: string,
    requestId: string,
    signal: AbortSignal,
    send: (until: AbortSignal) => Promise<Outcome>,
  ): Promise<Outcome> {
    const ended = new AbortController();
    const seconds = this.options.healthSeconds ?? 30;
    let isChecking = false;
    const timer = setInterval(async () => {
      if (isChecking) return ended.abort(new Error(`it left a health check unanswered for ${seconds} s`));
      isChecking = true;
      await this.attempt(healthRoute, replica, {}, requestId, ended.signal).catch(() => {});
      isChecking = false;
    }, seconds * 1000);
    try {
      return await send(AbortSignal.any([signal, ended.signal]));
    } finally {
      clearInterval(timer);
      ended.abort();
    }
  }

  private async attempt(
    route: Route,
    replica: string,
    {
      params,
      query = "",
      payload,
      send,
      receive,
      job,
    }: Pick<CallInput<unknown>, "params" | "query" | "send" | "receive"> & { payload?: Buffer; job?: string },
    requestId: string,
    signal: AbortSignal,
  ): Promise<Outcome> {
    undici ??= import("undici");
    const library = await undici;
    this.agent ??= this.newAgent(library);
    const url = replica + pathOf(route, params) + query;
    const body = send?.() ?? payload;
    const headers = { ...this.headers(requestId, job), ...(payload && { "content-type": "application/json" }) };
    let status: number;
    let retryAfter: unknown;
    let bytes: Buffer;
    try {
      const response = await library.request(url, {
        dispatcher: this.agent,
        method: route.method,
        headers,
        body,
        signal,
      });
      status = response.statusCode;
      retryAfter = response.headers["retry-after"];
      if (receive && status < 300) return { reply: await receive(response.body) };
      bytes = Buffer.from(await response.body.arrayBuffer());
    } catch (error) {
      if (codeOf(error) === "ENOSPC") throw error;
      return this.unreachable(replica, error);
    }
    if (status < 300) return { reply: route.contentType ? bytes : parseJsonBytes(bytes, `the reply from ${replica}`) };
    // Some endpoints quote the key that they refuse.
    const text =
      this.apiKey && FOREIGN.has(this.service) ? bytes.toString().replaceAll(this.apiKey, "[key]") : bytes.toString();
    return { ...this.failureOf(replica, status, text), retryAfterMs: millisecondsUntil(retryAfter) };
  }

  protected newAgent({ Agent }: typeof import("undici")): Dispatcher {
    return new Agent(NO_TIMEOUTS);
  }

  protected unreachable(replica: string, error: unknown): Failure {
    const cause = codeOf(error) === "ECONNREFUSED" ? "nothing is listening there" : messageOf(error);
    const message = `cannot reach the ${this.service} at ${replica}: ${cause}`;
    return { code: "unreachable", message, status: 503, passing: true, harmless: NEVER_CONNECTED.has(codeOf(error)) };
  }

  protected failureOf(replica: string, status: number, text: string): Failure {
    const { code, message } = this.readError(replica, status, text);
    const refused = status === 429 || status === 503;
    // Work that ran into the service's own deadline would only do so again.
    const passing = refused || status === 502 || (status === 504 && code !== "deadline_exceeded");
    return { code, message, status, passing, harmless: refused };
  }

  /** A proxy in between may answer in a shape of its own. */
  private readError(replica: string, status: number, text: string): Pick<Failure, "code" | "message"> {
    try {
      return errorReplySchema.parse(JSON.parse(text)).error;
    } catch {
      return { code: "http_error", message: `${replica} answered ${status}: ${excerpt(text, 300)}` };
    }
  }
}
