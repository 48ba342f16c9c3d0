/** What `score` and `audit` share: the reward that is asked for, and a verifier that can give it. */
import { VerifierClient } from "../../shared/client/rewards.js";
import { type RewardSpec, rewardSpecSchema, type Task } from "../../shared/contracts/rewards.js";
import type { ServiceName } from "../../shared/contracts/services.js";
import type { ColumnMapping } from "../../shared/rows/columns.js";
import { validate } from "../../shared/util/validation.js";
import { parseYaml } from "../../shared/util/yaml.js";
import { fetchNamedModels } from "../models.js";
import { usageError } from "../options.js";
import { needsJudge, privatePlan, type StackPlan, withStack } from "../stack.js";
import { PATIENT } from "../training-stack.js";
import type { ScoreOptions } from "./options.js";

type Options = Omit<ScoreOptions, "by" | "out">;

export function namedReward({ reward }: Options): RewardSpec | undefined {
  if (!reward) return undefined;
  return validate(rewardSpecSchema, parseYaml(reward, "--reward"), { code: "usage", root: ["--reward"] });
}

export function defaultReward(firstTasks: readonly Task[]): RewardSpec {
  if (firstTasks.some((task) => task.data_source !== undefined)) return "route";
  throw usageError("--reward is missing; name one, such as countdown, math or route");
}

export function mappingOf({ column }: Options): ColumnMapping {
  return Object.fromEntries(column.map((pair) => pair.split(/=(.*)/s, 2)));
}

/** Uses the verifier at `--url`, or else starts one with the services that the reward needs. */
export async function withVerifier<Result>(
  { reward, job }: { reward: RewardSpec; job: string },
  { options, given }: { options: Options; given: StackPlan["given"] },
  use: (verifier: VerifierClient) => Promise<Result>,
): Promise<Result> {
  const { url, api_key, request_timeout_seconds } = options;
  const named = { job: process.env.REWARDLOOP_JOB || job };
  if (url) return use(new VerifierClient({ ...named, url, apiKey: api_key, timeoutSeconds: request_timeout_seconds }));

  const isJudged = needsJudge(reward, options);
  const services: ServiceName[] = ["verifier"];
  if (isJudged) services.push("judge");
  if (isJudged || /"(code_tests|sql|route)"/.test(JSON.stringify(reward))) services.push("sandbox");
  await fetchNamedModels(given, options);
  const settings = {
    ...(isJudged && PATIENT),
    ...(given.threads && { workers: given.threads }),
    ...given,
    // A journal that is being scored again must not be written to, and so lose its oldest files.
    journal_dir: "",
  };
  const timeoutSeconds = Number(PATIENT.request_timeout_seconds);
  return withStack({ ...privatePlan(options, settings), services }, ({ urls, apiKey }) =>
    use(new VerifierClient({ ...named, url: urls.verifier, apiKey, timeoutSeconds })),
  );
}
