export const DEFAULT_BASE_PORT = 8100;

/** Each service listens this far above the base port. */
export const PORT_OFFSETS = { trainer: 0, policy: 1, reference: 2, verifier: 3, judge: 4, sandbox: 5 } as const;

export type ServiceName = keyof typeof PORT_OFFSETS;
export const SERVICE_NAMES = Object.keys(PORT_OFFSETS) as ServiceName[];

export function defaultPort(service: ServiceName): number {
  return DEFAULT_BASE_PORT + PORT_OFFSETS[service];
}

export function serviceUrl(host: string, port: number): string {
  // A wildcard address can be listened on, but not called.
  const reachable = { "0.0.0.0": "127.0.0.1", "::": "::1" }[host] ?? host;
  return `http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`;
}

export function defaultUrl(service: ServiceName): string {
  return serviceUrl("127.0.0.1", defaultPort(service));
}
