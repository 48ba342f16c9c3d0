import { z } from "zod";
import { judgeChoices } from "../../services/judge/settings.js";
import { VerifierClient } from "../../shared/client/rewards.js";
import { type RewardSpec, rewardSpecSchema } from "../../shared/contracts/rewards.js";
import type { ServiceName } from "../../shared/contracts/services.js";
import { RewardloopError } from "../../shared/errors.js";
import { hubSettings } from "../../shared/hub/settings.js";
import { replicasSetting, switchSetting } from "../../shared/service/settings.js";
import { validate } from "../../shared/validation.js";
import { parseYaml } from "../../shared/yaml.js";
import { type Interrupts, watchInterrupts } from "../interrupts.js";
import { fetchNamedModels } from "../models.js";
import { parseCommandLine, usageError } from "../options.js";
import { type Batch, readBatches } from "../score/batches.js";
import { ResultFile } from "../score/result-file.js";
import { Tally } from "../score/tally.js";
import { stackSettings } from "../services.js";
import { needsJudge, privatePlan, withStack } from "../stack.js";
import { PATIENT } from "../training-stack.js";

const schema = z.object({
  reward: z.string().optional().describe('A reward or a preset, or an object such as "{name: math, extract: lenient}"'),
  out: z
    .string()
    .regex(/\.(jsonl|csv)$/i, "expected a name that ends in .jsonl or .csv")
    .optional()
    .describe("A .jsonl or .csv file for each row's result"),
  column: z
    .array(z.string().regex(/^[^=]+=./, "expected FIELD=COLUMN, such as completion=model_text"))
    .default([])
    .meta({ isRepeatable: true, description: "The column that holds a field, as FIELD=COLUMN. Repeatable" }),
  decimal: z.enum(["comma", "point"]).optional().describe("comma or point: the decimal mark of a table"),
  json: switchSetting.describe("Print the summary as JSON"),
  url: replicasSetting.optional().describe("Use this running verifier, and start no services"),
  ...judgeChoices.shape,
  ...hubSettings.shape,
  ...stackSettings.pick({
    config: true,
    workers: true,
    item_timeout_seconds: true,
    request_timeout_seconds: true,
    python: true,
    preload: true,
    allow_unisolated: true,
    api_key: true,
    vllm_key: true,
    log_level: true,
    drain_seconds: true,
  }).shape,
});
type Options = z.output<typeof schema>;

/** One batch is scored while the next is read. */
async function scoreAll(
  url: string,
  reward: RewardSpec,
  batches: AsyncIterable<Batch>,
  options: Options,
  file: ResultFile | undefined,
  { signal, received }: Interrupts,
): Promise<number> {
  const verifier = new VerifierClient({
    url,
    apiKey: options.api_key,
    timeoutSeconds: options.url ? options.request_timeout_seconds : Number(PATIENT.request_timeout_seconds),
  });
  const tally = new Tally();
  const score = async (batch: Batch): Promise<void> => {
    const results = await verifier.score(reward, batch.items, { signal });
    await file?.write(batch, results);
    tally.add(batch, results);
  };
  let scoring = Promise.resolve();
  try {
    for await (const batch of batches) {
      await scoring;
      scoring = score(batch);
      // Its failure is met at the next `await`, and must not count as unhandled until then.
      scoring.catch(() => {});
    }
    await scoring;
  } catch (error) {
    await scoring.catch(() => {});
    tally.clearProgress();
    await file?.abandon();
    if (signal.aborted) return received;
    throw error;
  }
  await file?.finish();
  tally.clearProgress();
  console.log(options.json ? JSON.stringify(tally.summary()) : tally.describe());
  return tally.summary().scored > 0 ? 0 : 1;
}

export async function main(argv: string[]): Promise<number> {
  const summary = "Scores the completions in FILE: JSON Lines, JSON, CSV or Parquet. It needs no running service.";
  const parsed = parseCommandLine({ usage: "score FILE --reward NAME", operand: "FILE", summary, schema }, argv);
  if (!parsed) return 0;
  const { operand: path, options, given } = parsed;
  if (!options.reward) throw usageError("--reward is missing; name one, such as countdown or math");
  const reward = validate(rewardSpecSchema, parseYaml(options.reward, "--reward"), {
    code: "usage",
    root: ["--reward"],
  });
  const mapping = Object.fromEntries(options.column.map((pair) => pair.split(/=(.*)/s, 2)));

  // A file that cannot be read says so before any service starts.
  const rest = readBatches(path, mapping, options.decimal);
  const first = await rest.next();
  if (first.done) throw new RewardloopError("unreadable_file", `${path} has no rows`);
  async function* batches(): AsyncGenerator<Batch> {
    yield first.value;
    yield* rest;
  }
  const interrupts = watchInterrupts();
  const scoreAt = async (url: string, api_key = options.api_key): Promise<number> => {
    const file = options.out ? await ResultFile.open(options.out, path) : undefined;
    return scoreAll(url, reward, batches(), { ...options, api_key }, file, interrupts);
  };
  if (options.url) return scoreAt(options.url);
  const isJudged = needsJudge(reward, options);
  const services: ServiceName[] = ["verifier"];
  if (isJudged) services.push("judge");
  if (isJudged || options.reward.includes("code_tests")) services.push("sandbox");
  await fetchNamedModels(given, options);
  return withStack(
    { ...privatePlan(options, isJudged ? { ...PATIENT, ...given } : given), services },
    ({ urls, apiKey }) => scoreAt(urls.verifier, apiKey),
  );
}
