/** The WebSocket that scores items as they arrive. */
import { setTimeout as sleep } from "node:timers/promises";
import type { WebSocket } from "@fastify/websocket";
import type { FastifyBaseLogger } from "fastify";
import { type RewardResult, type StreamReply, streamEnvelopeSchema } from "../../shared/contracts/rewards.js";
import { RewardloopError } from "../../shared/errors.js";
import { parseRequestJson } from "../../shared/json-bytes.js";
import { validate } from "../../shared/validation.js";
import { type Catalog, needsWholeGroups } from "./engine/catalog.js";
import type { Grader } from "./engine/grader.js";
import { unscored } from "./engine/scoring.js";

/** A socket is not read while this many of its items await their replies. */
const MAX_UNANSWERED = 256;
const GOING_AWAY = 1001;

export class ScoringStreams {
  /** For each open socket, the replies that are still to be sent. */
  private readonly open = new Map<WebSocket, Set<Promise<void>>>();
  private draining = false;

  constructor(
    private readonly catalog: Catalog,
    private readonly grader: Grader,
  ) {}

  serve(socket: WebSocket, log: FastifyBaseLogger): void {
    const unanswered = new Set<Promise<void>>();
    const left = new AbortController();
    this.open.set(socket, unanswered);
    socket.once("close", () => {
      this.open.delete(socket);
      left.abort(new RewardloopError("cancelled", "the caller left"));
    });
    socket.on("message", (frame: Buffer) => {
      // It counts until it is written, so a caller that does not read cannot pile replies up.
      const answered: Promise<void> = this.answer(frame, left.signal, log)
        .then((reply) => new Promise((written) => socket.send(JSON.stringify(reply), written)))
        .then(() => {
          unanswered.delete(answered);
          if (socket.isPaused && unanswered.size < MAX_UNANSWERED) socket.resume();
        });
      if (unanswered.add(answered).size >= MAX_UNANSWERED) socket.pause();
    });
  }

  /** Answers what has arrived, for up to `seconds`, and closes the sockets. */
  async drain(seconds: number): Promise<void> {
    this.draining = true;
    const answered = Promise.all([...this.open.values()].flatMap((unanswered) => [...unanswered]));
    await Promise.race([answered, sleep(seconds * 1000, undefined, { ref: false })]);
    for (const socket of this.open.keys()) socket.close(GOING_AWAY, "the verifier is shutting down");
  }

  private async answer(frame: Buffer, signal: AbortSignal, log: FastifyBaseLogger): Promise<StreamReply> {
    let id: StreamReply["id"] = null;
    try {
      const message = parseRequestJson(frame, "the message");
      const given = (message as { id?: unknown } | null)?.id;
      if (typeof given === "string" || typeof given === "number") id = given;
      return { id, result: await this.score(message, signal) };
    } catch (error) {
      if (error instanceof RewardloopError) return { id, result: unscored(error.code, error.message) };
      log.error({ err: error }, "a streamed item failed");
      return { id, result: unscored("internal_error", "an unexpected error; the verifier's log has the details") };
    }
  }

  private async score(message: unknown, signal: AbortSignal): Promise<RewardResult> {
    if (this.draining) throw new RewardloopError("shutting_down", "the verifier is shutting down; send the item again");
    const { reward, item } = validate(streamEnvelopeSchema, message, { code: "invalid_request" });
    const plan = this.catalog.plan(reward);
    if (needsWholeGroups(plan)) {
      throw new RewardloopError(
        "needs_group",
        `${plan.label} compares the items of a group, which arrive here one by one; send whole groups to POST /v1/rewards`,
      );
    }
    const [result] = await this.grader.grade(plan, [item], signal);
    return result;
  }
}
