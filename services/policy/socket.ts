/** The WebSocket: many requests at once, each streamed under its id. */
import { randomUUID } from "node:crypto";
import { chatRequestSchema } from "../../shared/contracts/chat.js";
import { cancelMessageSchema, completionRequestSchema } from "../../shared/contracts/policy.js";
import { isRow } from "../../shared/rows/row.js";
import { deadlineExceeded } from "../../shared/service/failures.js";
import type { Exchange, MessageProtocol } from "../../shared/service/message-sockets.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { validate } from "../../shared/util/validation.js";
import { readChatRequest } from "./chat.js";
import { readCompletionRequest } from "./completions.js";
import type { Dialect } from "./dialect.js";
import type { Responder } from "./responder.js";

const BLAME = { code: "invalid_request" };
const MAX_UNDER_WAY = 256;

export function samplingProtocol(responder: Responder, timeoutSeconds: number): MessageProtocol {
  /** For each socket, known by its signal, the requests under way with their ids. */
  const underWay = new WeakMap<AbortSignal, Map<AbortController, unknown>>();

  function run(request: Record<string, unknown>, signal: AbortSignal, send: Exchange["send"]): Promise<object> {
    const call = { requestId: randomUUID(), signal };
    let first = true;
    const sendChunk = (choices: object[], { opening }: Dialect): Promise<unknown> => {
      const chunk = { type: "chunk", ...(first && opening), choices };
      first = false;
      return send(chunk);
    };
    return "messages" in request
      ? responder.stream(readChatRequest, { ...call, body: validate(chatRequestSchema, request, BLAME) }, sendChunk)
      : responder.stream(
          readCompletionRequest,
          { ...call, body: validate(completionRequestSchema, request, BLAME) },
          sendChunk,
        );
  }

  return {
    // Excess requests are refused, so a cancel is always read. Only replies that go unread can reach this.
    maxUnanswered: 2 * MAX_UNDER_WAY,
    async answer(exchange) {
      const { message, signal: left } = exchange;
      if (!isRow(message)) throw new RewardloopError("invalid_request", "a message must be a JSON object");
      const { id, ...request } = message;
      const requests = underWay.get(left) ?? new Map<AbortController, unknown>();
      underWay.set(left, requests);
      if ("cancel" in request) {
        const { cancel } = validate(cancelMessageSchema, request, BLAME);
        for (const [controller, its] of requests)
          if (its === cancel) controller.abort(new RewardloopError("cancelled", "the request was cancelled"));
        return { type: "done" };
      }
      if (requests.size >= MAX_UNDER_WAY)
        throw new RewardloopError("overloaded", `${MAX_UNDER_WAY} requests are under way on this socket; retry`, 503);
      // Apart, because cancelling one request must not drop a socket that is behind with the others.
      const controller = new AbortController();
      const deadline = new AbortController();
      const send = (reply: object): Promise<unknown> => exchange.send(reply, deadline.signal);
      const leave = (): void => controller.abort(left.reason);
      const timer = setTimeout(() => {
        for (const each of [controller, deadline]) each.abort(deadlineExceeded(timeoutSeconds));
      }, timeoutSeconds * 1000);
      left.addEventListener("abort", leave);
      requests.set(controller, id);
      try {
        return { type: "done", usage: await run(request, controller.signal, send) };
      } finally {
        clearTimeout(timer);
        left.removeEventListener("abort", leave);
        requests.delete(controller);
      }
    },
    refuse: (error) => ({ type: "error", error }),
  };
}
