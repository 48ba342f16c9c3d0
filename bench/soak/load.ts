/** What a load is, and the ways in which one calls a service. Nothing is retried, so that every failure is seen. */
import assert from "node:assert/strict";
import { on, once } from "node:events";
import WebSocket from "ws";
import { z } from "zod";
import { type ClientOptions, ServiceClient } from "../../shared/client/http.js";
import type { RewardResult } from "../../shared/client/index.js";
import type { Route } from "../../shared/contracts/route.js";
import type { ServiceName } from "../../shared/contracts/services.js";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";

export type Urls = Record<ServiceName, string>;

const TIMEOUT_SECONDS = 120;

export const connection = (urls: Urls, service: ServiceName): ClientOptions => ({
  url: urls[service],
  retries: 0,
  timeoutSeconds: TIMEOUT_SECONDS,
});

export interface Load {
  name: string;
  service: ServiceName;
  /** Between its calls. Short by default. */
  pauseSeconds?: number;
  /** Throws an assertion's error for a wrong answer. */
  call(number: number): Promise<void>;
}

/** An unscored item is a clear error, and no wrong answer. */
export function rewardsOf(results: readonly RewardResult[]): number[] {
  return results.map((result) => {
    if (result.reward === null) throw new RewardloopError(`unscored: ${result.error.code}`, result.error.message);
    return result.reward;
  });
}

/** For a model, the right answer is the one that it gave first. */
export function repeatable(ask: (variant: number) => Promise<number[]>): Load["call"] {
  const known = new Map<number, number[]>();
  return async (number) => {
    const answer = await ask(number % 20);
    const first = known.get(number % 20) ?? answer;
    known.set(number % 20, first);
    assert.ok(answer.length === first.length && answer.every((value, at) => Math.abs(value - first[at]) < 1e-3));
  };
}

/** Calls any route. A reply that is not JSON comes as text. */
export class AnyRoute extends ServiceClient {
  constructor(urls: Urls, service: ServiceName) {
    super(service, connection(urls, service));
  }

  async ask(method: Route["method"], path: string, body?: object): Promise<string> {
    const route = { method, path, summary: "", body: z.unknown(), reply: z.unknown(), contentType: "text/plain" };
    return String(await this.call(route, { body }));
  }
}

/** A WebSocket's replies, up to the first that holds `last`. One that closes sooner, as in a restart, is a clear error. */
export async function converse(url: string, messages: readonly object[], last: string): Promise<string> {
  const socket = new WebSocket(url.replace("http", "ws")).on("error", () => {});
  socket.once("close", () => socket.emit("message", undefined));
  const frames = on(socket, "message", { signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000) });
  const closed = (cause: string): RewardloopError => new RewardloopError("socket_closed", cause, 503);
  try {
    await once(socket, "open").catch((error: unknown) => Promise.reject(closed(messageOf(error))));
    for (const message of messages) socket.send(JSON.stringify(message));
    let heard = "";
    for await (const [frame] of frames) {
      if (frame === undefined) break;
      heard += String(frame);
      const code = /"code":"(\w+)"/.exec(String(frame))?.[1];
      // OpenEnv has one code for every failure, so there the message must name an outage.
      const isFault =
        code === "internal_error" || (code === "EXECUTION_ERROR" && !String(frame).includes("cannot reach"));
      if (code) throw new RewardloopError(code, String(frame), isFault ? 500 : 503);
      if (heard.includes(last)) return heard;
    }
    throw closed("the socket closed");
  } finally {
    socket.terminate();
  }
}
