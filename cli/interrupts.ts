import { setMaxListeners } from "node:events";
import { constants } from "node:os";

/** `npm start` passes on a Ctrl-C that the terminal has already sent, so one key press can arrive twice. */
const ECHO_MILLISECONDS = 1000;

export interface Interrupts {
  signal: AbortSignal;
  /** Resolves with the shell's exit code for the signal. */
  received: Promise<number>;
}

/** The first Ctrl-C, SIGTERM or hang-up asks for an orderly stop. A second one exits at once. */
export function watchInterrupts(): Interrupts {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const received = new Promise<number>((resolve) => {
    let firstAt = Infinity;
    const interrupt = (name: "SIGINT" | "SIGTERM" | "SIGHUP"): void => {
      const exitCode = 128 + constants.signals[name];
      if (performance.now() > firstAt + ECHO_MILLISECONDS) process.exit(exitCode);
      firstAt = Math.min(firstAt, performance.now());
      controller.abort();
      resolve(exitCode);
    };
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(name, () => interrupt(name));
  });
  return { signal: controller.signal, received };
}
