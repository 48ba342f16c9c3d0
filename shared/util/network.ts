import { isIPv4 } from "node:net";
import { rootCertificates } from "node:tls";
import { textOrNothing } from "./text-file.js";

export function isLoopback(host: string): boolean {
  return ["localhost", "::1", "[::1]"].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith("127."));
}

/** Behind a proxy that signs for other hosts, Python is told of its certificate in a way that Node does not read. */
export function trustedCertificates(): string[] | undefined {
  const bundle = process.env.SSL_CERT_FILE || process.env.REQUESTS_CA_BUNDLE;
  if (!bundle) return undefined;
  const added = [bundle, process.env.NODE_EXTRA_CA_CERTS ?? ""].map(textOrNothing).filter(Boolean);
  return [...rootCertificates, ...added];
}
