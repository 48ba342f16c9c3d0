/** WebSockets on which each JSON message gets one last reply, in any order. */
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { WebSocket } from "@fastify/websocket";
import type { FastifyBaseLogger } from "fastify";
import type { ErrorDetail } from "../contracts/route.js";
import { RewardloopError } from "../util/errors.js";
import { parseRequestJson } from "../util/json-bytes.js";
import { describeLateFailure } from "./failures.js";
import { awaitReader } from "./stalled-reader.js";

const MAX_UNANSWERED = 256;
const GOING_AWAY = 1001;

export interface Exchange {
  message: unknown;
  /** Aborts when the socket closes. All of a socket's messages share it. */
  signal: AbortSignal;
  /** What the caller called its job when it opened the socket. */
  job?: string;
  /** Sends a reply ahead of the last one. Resolves once it is written, or the socket is dropped after `deadline`. */
  send(reply: object, deadline?: AbortSignal): Promise<unknown>;
}

export interface MessageProtocol {
  /** A socket is not read while this many of its messages await their replies. */
  maxUnanswered?: number;
  /** The message's `id` is added to every reply. */
  answer(exchange: Exchange): Promise<object>;
  refuse(error: ErrorDetail): object;
}

export class MessageSockets {
  /** For each open socket, the replies that are still to be sent. */
  private readonly open = new Map<WebSocket, Set<Promise<void>>>();
  private draining = false;

  constructor(private readonly protocol: MessageProtocol) {}

  serve(socket: WebSocket, log: FastifyBaseLogger, job?: string): void {
    const unanswered = new Set<Promise<void>>();
    const { maxUnanswered = MAX_UNANSWERED } = this.protocol;
    const left = new AbortController();
    setMaxListeners(0, left.signal);
    this.open.set(socket, unanswered);
    socket.once("close", () => {
      this.open.delete(socket);
      left.abort(new RewardloopError("cancelled", "the caller left"));
    });
    socket.on("message", (frame: Buffer) => {
      // It counts until it is written, so a caller that does not read cannot pile replies up.
      const answered: Promise<void> = this.exchange(socket, frame, { signal: left.signal, job }, log).then(() => {
        unanswered.delete(answered);
        if (socket.isPaused && unanswered.size < maxUnanswered) socket.resume();
      });
      if (unanswered.add(answered).size >= maxUnanswered) socket.pause();
    });
  }

  /** Answers what has arrived, for up to `seconds`, and closes the sockets. */
  async drain(seconds: number): Promise<void> {
    this.draining = true;
    const answered = Promise.all([...this.open.values()].flatMap((unanswered) => [...unanswered]));
    await Promise.race([answered, sleep(seconds * 1000, undefined, { ref: false })]);
    for (const socket of this.open.keys()) socket.close(GOING_AWAY, "the service is shutting down");
  }

  private async exchange(
    socket: WebSocket,
    frame: Buffer,
    caller: Pick<Exchange, "signal" | "job">,
    log: FastifyBaseLogger,
  ): Promise<void> {
    let id: string | number | null = null;
    const send: Exchange["send"] = (reply, deadline) => {
      const written = new Promise((resolve) => socket.send(JSON.stringify({ id, ...reply }), resolve));
      return deadline ? awaitReader(written, deadline, () => socket.terminate()) : written;
    };
    try {
      const message = parseRequestJson(frame, "the message");
      const given = (message as { id?: unknown } | null)?.id;
      if (typeof given === "string" || typeof given === "number") id = given;
      if (this.draining)
        throw new RewardloopError("shutting_down", "the service is shutting down; send the message again");
      await send(await this.protocol.answer({ ...caller, message, send }));
    } catch (error) {
      await send(this.protocol.refuse(describeLateFailure(error, log)));
    }
  }
}
