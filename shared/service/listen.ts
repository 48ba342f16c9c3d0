import type { Server } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { codeOf, messageOf, RewardloopError } from "../util/errors.js";

const QUIET_TURNS = 3;

/** Says why a service cannot listen. `portFlag` is the flag that moves it. */
export function listenFailure(
  error: unknown,
  service: string,
  host: string,
  port: number,
  portFlag: string,
): RewardloopError {
  const causes: Record<string, string> = {
    EADDRINUSE: `port ${port} is already in use; stop what is using it, or choose another with ${portFlag}`,
    EACCES: `port ${port} needs privileges; choose another with ${portFlag}`,
    EADDRNOTAVAIL: `${host} is not an address of this machine; change --host`,
  };
  return new RewardloopError(
    "cannot_listen",
    `the ${service} cannot start: ${causes[codeOf(error) ?? ""] ?? messageOf(error)}`,
  );
}

/** Closing a listener resets the connections that it has not yet taken, and Node takes one in each turn of its loop. */
export async function acceptWaiting(server: Server, maxMilliseconds: number): Promise<void> {
  const deadline = performance.now() + maxMilliseconds;
  let quietTurns = 0;
  const onConnection = (): void => {
    quietTurns = 0;
  };
  server.on("connection", onConnection);
  while (quietTurns++ < QUIET_TURNS && performance.now() < deadline) await nextTurn();
  server.off("connection", onConnection);
}
