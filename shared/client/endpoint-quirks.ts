/** The ways in which endpoints differ from OpenAI's chat completions, and how a request is made to fit them. */
import { isRow } from "../rows/row.js";

type Body = Record<string, unknown>;

/** Fields that a request can do without. Newer models want the limit under its second name. */
const SPARE_FIELDS = [
  "temperature",
  "top_p",
  "top_k",
  "seed",
  "chat_template_kwargs",
  "max_tokens",
  "max_completion_tokens",
];
const RENAMED = new Map([["max_tokens", "max_completion_tokens"]]);
/** Not "too large", which says that the value is wrong and not the field. */
const REFUSES_FIELD =
  /unsupported|not supported|n[o']t support|unknown|unrecognized|unexpected|not (?:allowed|permitted)|extra|deprecated|only the default|cannot both/i;

export interface EndpointFault {
  code?: string;
  message?: string;
  /** Waiting will not help. */
  isOutOfQuota: boolean;
}

/** OpenAI's shape, in which the code may be null, a number or missing. */
export function readFault(text: string): EndpointFault {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    return { isOutOfQuota: false };
  }
  // Gemini wraps it in a list.
  const [reply] = [parsed].flat();
  const { code, type, message, param } = isRow(reply) && isRow(reply.error) ? reply.error : ({} as Body);
  const isOutOfQuota = code === "insufficient_quota" || type === "insufficient_quota";
  const namesParam = typeof param === "string" && !String(message).includes(param);
  return {
    code: isOutOfQuota ? "insufficient_quota" : typeof code === "string" ? code : undefined,
    message: typeof message === "string" ? message + (namesParam ? ` (${param})` : "") : undefined,
    isOutOfQuota,
  };
}

/** The field of `body` that an error refuses. It is the first named, since the rest may be advice. */
export function refusedField(body: Body, complaint: string): string | undefined {
  if (!REFUSES_FIELD.test(complaint)) return undefined;
  return complaint.match(/\w+/g)?.find((word) => SPARE_FIELDS.includes(word) && body[word] !== undefined);
}

export function withoutFields(body: Body, refused: ReadonlySet<string>): Body {
  const entries = Object.entries(body).flatMap(([field, value]) => {
    const name = refused.has(field) ? RENAMED.get(field) : field;
    return name === undefined || refused.has(name) ? [] : [[name, value]];
  });
  return Object.fromEntries(entries);
}

export function describeAdaptation(field: string): string {
  const change = RENAMED.has(field) ? `sent as ${RENAMED.get(field)}` : "left out";
  return `the endpoint refuses ${field}, so it is ${change}`;
}

export interface EndpointAddress {
  base: string;
  /** With its "?", or empty. */
  query: string;
  /** Azure names the model in the path, and lists no models there. */
  deployment?: string;
}

/** A bare host gets `/v1`. The URL of chat completions themselves will do too. */
export function addressOf(given: string): EndpointAddress {
  const { origin, pathname, search } = new URL(given);
  const path = pathname === "/" ? "/v1" : pathname.replace(/(?:\/chat\/completions)?\/?$/, "");
  return { base: origin + path, query: search, deployment: /\/deployments\/([^/]+)$/.exec(path)?.[1] };
}
