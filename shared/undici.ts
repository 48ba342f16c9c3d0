let loading: Promise<typeof import("undici")> | undefined;

/** Loaded on first use: it is a fifth of a service's start, and most services call no other. */
export function undici(): Promise<typeof import("undici")> {
  loading ??= import("undici");
  return loading;
}
