/** A reader that is merely behind gets this long to take the error that ends its request. */
const GRACE_MS = 2000;

/** Waits for a write. Past the deadline it drops the connection, which must settle `written`. */
export async function awaitReader(written: Promise<unknown>, deadline: AbortSignal, drop: () => void): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const startGrace = (): void => {
    timer = setTimeout(drop, GRACE_MS);
  };
  if (deadline.aborted) startGrace();
  else deadline.addEventListener("abort", startGrace);
  try {
    await written;
  } finally {
    clearTimeout(timer);
    deadline.removeEventListener("abort", startGrace);
  }
}
