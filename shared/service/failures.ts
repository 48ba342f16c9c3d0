/** Turns whatever went wrong into the one error shape. */
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from "fastify";
import type { ErrorDetail } from "../contracts/route.js";
import { codeOf, excerpt, messageOf, RewardloopError } from "../util/errors.js";
import type { CommonSettings } from "./settings.js";

const LINGER_MILLISECONDS = 2000;

export function pathOf({ url }: FastifyRequest): string {
  return url.split("?")[0];
}

export function deadlineExceeded(seconds: number): RewardloopError {
  const message = `the request was stopped after ${seconds} s; ask for less at once, or raise request_timeout_seconds`;
  return new RewardloopError("deadline_exceeded", message, 504);
}

/** For a failure after the reply has begun, when there is no status to send. */
export function describeLateFailure(error: unknown, log: FastifyBaseLogger): ErrorDetail {
  if (error instanceof RewardloopError) return { code: error.code, message: error.message };
  log.error({ err: error }, "a stream failed");
  return { code: "internal_error", message: "an unexpected error; the service's log has the details" };
}

function explain(error: unknown, request: FastifyRequest, settings: CommonSettings): RewardloopError {
  if (error instanceof RewardloopError) return error;
  const code = codeOf(error);
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    return new RewardloopError(
      "body_too_large",
      `the body is over ${settings.max_body_mb} MB; send smaller batches, or raise max_body_mb`,
      413,
    );
  }
  // Fastify's own words would repeat the query, which may hold the key.
  if (code === "FST_ERR_BAD_URL")
    return new RewardloopError("invalid_request", `the path ${excerpt(pathOf(request))} is not valid`);
  const status = (error as { statusCode?: number } | null)?.statusCode ?? 500;
  if (status < 500) return new RewardloopError("invalid_request", excerpt(messageOf(error), 200), status);
  return new RewardloopError(
    "internal_error",
    `an unexpected error; the service's log has the details under request id ${request.id}`,
    500,
  );
}

/** Closed at once, the connection would fail a caller that is still sending, before it could read the refusal. */
function linger({ raw }: FastifyRequest, reply: FastifyReply): void {
  reply.removeHeader("connection");
  setTimeout(() => raw.complete || raw.socket.destroy(), LINGER_MILLISECONDS).unref();
}

export function failureHandler(
  settings: CommonSettings,
): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    const { code, message, status } = explain(error, request, settings);
    if (status === 500) request.log.error({ err: error }, "request failed");
    if (status === 401) reply.header("www-authenticate", "Bearer");
    if (status === 413) linger(request, reply);
    if (status === 503) reply.header("retry-after", "1");
    reply.status(status).type("application/json").send({ error: { code, message } });
  };
}

/** Answers bytes that never became an HTTP request. */
export function answerMalformedHttp(error: Error, socket: Socket): void {
  if (!socket.writable) {
    socket.destroy();
    return;
  }
  const status = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 }[codeOf(error) ?? ""] ?? 400;
  const body = JSON.stringify({
    error: { code: "invalid_request", message: `not a valid HTTP request: ${error.message}` },
  });
  const headers = `Connection: close\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`, () => socket.destroy());
}
