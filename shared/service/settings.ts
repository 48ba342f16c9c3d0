/** Settings as zod schemas. The key `max_body_mb` is the flag `--max-body-mb` and the variable `REWARDLOOP_MAX_BODY_MB`. */
import { availableParallelism } from "node:os";
import { z } from "zod";
import { defaultUrl, type ServiceName } from "../contracts/services.js";

/** More threads than this slow small models down, and half of a large machine's are hyperthreads. */
const MAX_DEFAULT_THREADS = 4;

export function flagOf(key: string): string {
  return `--${key.replaceAll("_", "-")}`;
}

export function variableOf(key: string): string {
  return `REWARDLOOP_${key.toUpperCase()}`;
}

const numberSetting = z.coerce.number({
  error: ({ code }) => (code === "invalid_type" ? "expected a number" : undefined),
});
export const integerSetting = numberSetting.int("expected a whole number");
export const countSetting = (fallback: number) => integerSetting.min(1).default(fallback);
export const secondsSetting = (fallback: number) => numberSetting.positive().max(86_400).default(fallback);
export const switchSetting = z.stringbool("expected true or false").default(false).meta({ isSwitch: true });
/** URLs are shown in errors and kept in runs' folders, so they may hold no secret. */
export const httpUrlSetting = z
  .url({ protocol: /^https?$/, error: "expected a URL such as http://127.0.0.1:8100" })
  .refine((url) => !/^[^/]*\/\/[^/]*@|[?#]/.test(url), "expected no password or query; a key has a setting of its own");
/** Azure's has `?api-version=`. Any other query may be a secret, and URLs are shown in messages. */
export const endpointUrlSetting = z
  .url({ protocol: /^https?$/, error: "expected a URL such as http://127.0.0.1:8000/v1" })
  .refine(
    (url) => !/^[^/]*\/\/[^/]*@|[?#]/.test(url.replace(/\?api-version=[\w.-]+$/, "")),
    "expected no password, and no query but api-version; a key has a setting of its own",
  );
export const keySetting = z
  .string()
  .regex(/^[\x21-\x7e]+$/, "expected printable ASCII with no spaces")
  .optional();
/** One URL or several, as a client takes them. */
export const replicasSetting = z
  .string()
  .refine(
    (urls) =>
      urls.split(",").every((url) => httpUrlSetting.safeParse(url.trim().replace(/^dns\+(?=http:)/, "")).success),
    "expected a URL such as http://127.0.0.1:8100, several with commas between, or dns+http://NAME:PORT",
  );
export const urlSetting = (service: ServiceName) => replicasSetting.default(defaultUrl(service));
export const logLevelSetting = (fallback: "info" | "warn") =>
  z
    .enum(["trace", "debug", "info", "warn", "error", "silent"])
    .default(fallback)
    .describe("The least severe messages that are logged: trace, debug, info, warn, error or silent");

export const threadsSetting = integerSetting
  .min(1)
  .max(256)
  .default(Math.min(MAX_DEFAULT_THREADS, availableParallelism()))
  .meta({
    description: "CPU threads for one pass of the model",
    shownDefault: `the cores, up to ${MAX_DEFAULT_THREADS}`,
  });

export const queuedItemsSetting = countSetting(131_072).describe(
  "How many items may be under way before more are refused",
);

export const promptsDirSetting = z.string().optional().describe("A folder of judge prompts of your own");

export const deviceSetting = z.enum(["cpu", "cuda"]).default("cpu").describe("Where the model runs: cpu or cuda");

export const commonSettings = z.object({
  host: z
    .string()
    .min(1)
    .default("127.0.0.1")
    .describe("The address to listen on. Beyond loopback it needs an API key"),
  port: integerSetting
    .min(0)
    .max(65_535)
    .optional()
    .describe(
      "The port to listen on; 0 picks a free one. By default the service's own, from 8100 (trainer) to 8105 (sandbox)",
    ),
  api_key: keySetting.describe("The bearer token that the services require, and send to each other"),
  allow_unauthenticated: switchSetting.describe("Listen beyond loopback with no API key"),
  log_level: logLevelSetting("info"),
  max_body_mb: integerSetting.min(1).max(500).default(128).describe("The largest request body, in MB"),
  request_timeout_seconds: secondsSetting(300).describe(
    "Seconds after which a request's work is ended and it is answered with 504",
  ),
  drain_seconds: secondsSetting(20).describe("Seconds that a shutdown waits for requests under way"),
});

export type CommonSettings = z.output<typeof commonSettings>;
