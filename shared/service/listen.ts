import { codeOf, messageOf, RewardloopError } from "../util/errors.js";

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
