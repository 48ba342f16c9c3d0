/** A failure whose message is written for the user. Anything else that is thrown is a bug. */
export class RewardloopError extends Error {
  override readonly name: string = "RewardloopError";

  constructor(
    readonly code: string,
    message: string,
    /** The HTTP status that goes with it. */
    readonly status: number = 400,
  ) {
    super(message);
  }
}

/** A server that answers so is busy or away, and not set up wrongly. */
export function isPassing({ status }: RewardloopError): boolean {
  return [429, 502, 503, 504].includes(status);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or library error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

/** Shortens outside text that a message quotes. */
export function excerpt(text: string, limit = 60): string {
  return text.length > limit ? `${text.slice(0, limit)}…` : text;
}

export function gigabytes(bytes: number): string {
  return (bytes / 1e9).toFixed(1);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
