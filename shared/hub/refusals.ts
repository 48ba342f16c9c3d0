/** Reads a hub's refusal: its own words, and how long it asks to be left alone. */
import type { Response } from "undici";
import { z } from "zod";
import { excerpt, RewardloopError } from "../util/errors.js";

const MAX_WORDS_CHARACTERS = 400;
const MAX_BODY_BYTES = 2 ** 16;
/** The seconds until the limit resets, in a header such as `RateLimit: "api";r=0;t=55`. */
const RESET = /;\s*t\s*=\s*(\d+)/;

const bodySchema = z.object({ error: z.union([z.string(), z.array(z.string())]) });

async function startOfBody({ body }: Response): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of body ?? []) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BODY_BYTES) break;
  }
  return bytes.toString();
}

function wordsIn(body: string): string {
  try {
    return [bodySchema.safeParse(JSON.parse(body)).data?.error ?? []].flat().join(" ");
  } catch {
    // A whole page is of no use in a message.
    return body.trimStart().startsWith("<") ? "" : body;
  }
}

/** Its status, with what it said, on one line. */
export async function describeReply(response: Response): Promise<string> {
  const body = await startOfBody(response).catch(() => "");
  const words = (response.headers.get("x-error-message") ?? wordsIn(body)).replace(/[\s\p{Cc}]+/gu, " ").trim();
  return words ? `${response.status} ("${excerpt(words, MAX_WORDS_CHARACTERS)}")` : String(response.status);
}

export function secondsToWait({ headers }: Response): number | undefined {
  const stated = RESET.exec(headers.get("ratelimit") ?? "")?.[1] ?? headers.get("retry-after") ?? "";
  return /^\d+$/.test(stated) ? Number(stated) : undefined;
}

export async function refusalOf(response: Response, repository: string, hasToken: boolean): Promise<RewardloopError> {
  const answer = await describeReply(response);
  const logIn = 'set HF_TOKEN or run "hf auth login"';
  const code = response.headers.get("x-error-code");
  if (code === "GatedRepo") {
    const remedy = hasToken ? "with the account that your token belongs to" : `and then ${logIn}`;
    return new RewardloopError(
      "model_not_found",
      `${repository} is gated, and the hub answered ${answer}; ask for access on its page ${remedy}`,
    );
  }
  const forPrivate = hasToken
    ? 'that the token in HF_TOKEN, or from "hf auth login", may read it'
    : `for a private or gated model ${logIn}`;
  const remedy =
    code === "RevisionNotFound" ? "check the revision after the @" : `check the spelling, and ${forPrivate}`;
  return new RewardloopError(
    "model_not_found",
    `${repository} is not a folder, and the hub answered ${answer} for it; ${remedy}`,
  );
}
