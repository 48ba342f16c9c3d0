import type { WebSocket } from "@fastify/websocket";
import { environmentsRoute, openEnvRoute } from "../../../shared/contracts/open-env.js";
import type { EnvironmentKind } from "../../../shared/domains/environment.js";
import { describeFault } from "../../../shared/episodes/rollouts/driver.js";
import { isRow } from "../../../shared/rows/row.js";
import { toJsonSchema } from "../../../shared/service/openapi.js";
import type { Service } from "../../../shared/service/service.js";
import { codeOf, RewardloopError } from "../../../shared/util/errors.js";
import { parseRequestJson } from "../../../shared/util/json-bytes.js";
import type { Host } from "../runs/host.js";
import { Session } from "./session.js";

/** A socket is not read while this many frames wait. */
const MAX_WAITING_FRAMES = 16;
const CODES: Record<string, string> = {
  invalid_json: "INVALID_JSON",
  unknown_type: "UNKNOWN_TYPE",
  no_episode: "EXECUTION_ERROR",
};

/** Frames have no ids, so each is answered in order, with exactly one reply. */
function serveSession(socket: WebSocket, host: Host, kind: EnvironmentKind, requestId: string): Promise<void> {
  const left = new AbortController();
  const session = new Session(host, kind, { signal: left.signal, requestId });
  let queue = Promise.resolve();
  let waiting = 0;
  const reply = async (frame: Buffer): Promise<object | undefined> => {
    try {
      const message = parseRequestJson(frame, "the frame");
      if (isRow(message) && message.type === "close") return void socket.close(1000);
      return await session.answer(isRow(message) ? message : {});
    } catch (error) {
      const isCallers = error instanceof RewardloopError && error.status < 500;
      return {
        type: "error",
        data: {
          message: describeFault(error).message,
          code: CODES[codeOf(error) ?? ""] ?? (isCallers ? "VALIDATION_ERROR" : "EXECUTION_ERROR"),
        },
      };
    }
  };
  socket.on("message", (frame: Buffer) => {
    waiting++;
    if (waiting >= MAX_WAITING_FRAMES) socket.pause();
    queue = queue.then(async () => {
      const answer = left.signal.aborted ? undefined : await reply(frame);
      if (answer) await new Promise((written) => socket.send(JSON.stringify(answer), written));
      if (--waiting < MAX_WAITING_FRAMES) socket.resume();
    });
  });
  return new Promise((ended) => {
    socket.once("close", () => {
      left.abort(new RewardloopError("cancelled", "the caller left"));
      ended(queue.then(() => session.end()));
    });
  });
}

export function addOpenEnv(service: Service, host: Host): void {
  const { environments, settings } = host;
  const sessions = new Map<WebSocket, Promise<void>>();
  service.afterDrain(() => Promise.all(sessions.values()));
  service.route(environmentsRoute, () => ({
    environments: [...environments.kinds.values()].map(({ name, description, parameters }) => ({
      name,
      description,
      parameters: toJsonSchema(parameters),
    })),
  }));
  for (const { name, description, parameters } of environments.kinds.values())
    service.document(`environment.${name}`, parameters.describe(description));
  service.socket(openEnvRoute, async ({ params, requestId }) => {
    const kind = environments.find(params.name, 404);
    return (socket) => {
      if (sessions.size < settings.max_sessions) {
        sessions.set(
          socket,
          serveSession(socket, host, kind, requestId).finally(() => sessions.delete(socket)),
        );
        return;
      }
      const message = `there are already ${settings.max_sessions} sessions; close some, or raise max_sessions`;
      socket.send(JSON.stringify({ type: "error", data: { message, code: "CAPACITY_REACHED" } }), () =>
        socket.close(1013),
      );
    };
  });
}
