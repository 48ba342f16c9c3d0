/** The name that a caller gives its job, by a header or in the query. */
import { isUtf8 } from "node:buffer";
import type { FastifyRequest } from "fastify";
import { JOB_HEADER } from "../contracts/route.js";

const MAX_CHARACTERS = 200;

/** Node reads a header as Latin-1, and most clients write UTF-8. */
function decoded(header: string): string {
  const bytes = Buffer.from(header, "latin1");
  return isUtf8(bytes) ? bytes.toString() : header;
}

/** An odd name is tidied and not refused, since it is no reason to withhold a reward. */
export function tidyJobName(given: unknown): string | undefined {
  if (typeof given !== "string") return undefined;
  const characters = [...given.slice(0, 2 * MAX_CHARACTERS)].slice(0, MAX_CHARACTERS);
  return (
    characters
      .join("")
      .replace(/[\p{Cc}\p{Cs}]/gu, " ")
      .trim() || undefined
  );
}

export function jobNameOf({ headers, query }: FastifyRequest): string | undefined {
  const header = headers[JOB_HEADER];
  const { job } = query as { job?: string | string[] };
  return tidyJobName(header ? decoded(String(header)) : [job].flat().at(-1));
}
