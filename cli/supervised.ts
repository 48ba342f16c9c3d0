/** The link between a supervisor and the service in its child process. */

export const SUPERVISED_VARIABLE = "REWARDLOOP_SUPERVISED";

export type Report = { ready: true } | { failed: string };

export function isSupervised(): boolean {
  return process.env[SUPERVISED_VARIABLE] !== undefined && process.send !== undefined;
}

export function tellSupervisor(report: Report): Promise<void> {
  return new Promise((resolve) => process.send?.(report, undefined, undefined, () => resolve()));
}

/** Resolves when the supervisor lets go or dies, even by `kill -9`. */
export function supervisorGone(): Promise<void> {
  return new Promise((resolve) => {
    if (!isSupervised()) return;
    if (process.connected) process.once("disconnect", resolve);
    else resolve();
  });
}
