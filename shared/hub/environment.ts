/** Hugging Face's own variables and files, read as `huggingface_hub` reads them. */
import { homedir } from "node:os";
import { join } from "node:path";
import { textOrNothing } from "../util/text-file.js";

const { env } = process;
const MIN_SILENCE_SECONDS = 30;
const MAX_SILENCE_SECONDS = 86_400;

const isOn = (value = ""): boolean => /^(1|true|yes|on)$/i.test(value);

/** A service manager or a Compose file passes `~` on as it is. */
const expanded = (path: string): string => path.replace(/^~(?=$|[/\\])/, () => homedir());

function home(): string {
  return expanded(env.HF_HOME || join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "huggingface"));
}

export function defaultCache(): string {
  return expanded(env.HF_HUB_CACHE || env.HUGGINGFACE_HUB_CACHE || join(home(), "hub"));
}

export function isOffline(): boolean {
  return isOn(env.HF_HUB_OFFLINE || env.TRANSFORMERS_OFFLINE);
}

/** How long a reply may stall. A mirror that first fetches a file itself can need minutes. */
export function silenceSeconds(): number {
  return Math.min(MAX_SILENCE_SECONDS, Math.max(MIN_SILENCE_SECONDS, Number(env.HF_HUB_DOWNLOAD_TIMEOUT) || 0));
}

/** What `hf auth login` saved. */
const savedToken = (): string => textOrNothing(expanded(env.HF_TOKEN_PATH || join(home(), "token")));

export function hubToken(): string | undefined {
  if (isOn(env.HF_HUB_DISABLE_IMPLICIT_TOKEN)) return undefined;
  const withoutSpace = (text = ""): string => text.replace(/\s/g, "");
  return withoutSpace(env.HF_TOKEN || env.HUGGING_FACE_HUB_TOKEN) || withoutSpace(savedToken()) || undefined;
}
