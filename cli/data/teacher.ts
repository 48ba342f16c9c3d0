/** Has a teacher endpoint rewrite worked solutions as ask-and-reflect traces, and keeps those that verify. */
import { z } from "zod";
import { EndpointClient } from "../../shared/client/endpoint.js";
import { VerifierClient } from "../../shared/client/rewards.js";
import { type Item, rewardSpecSchema, type Task } from "../../shared/contracts/rewards.js";
import { domainOf } from "../../shared/domains/lookup.js";
import { problemOf } from "../../shared/domains/problem-text.js";
import { fillPrompt, Prompts } from "../../shared/judging/prompts.js";
import { countSetting, endpointUrlSetting, keySetting } from "../../shared/service/settings.js";
import { mapConcurrently } from "../../shared/util/concurrency.js";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";
import { validate } from "../../shared/util/validation.js";
import { parseYaml } from "../../shared/util/yaml.js";
import { stackSettings } from "../services.js";
import { privatePlan, withStack } from "../stack.js";
import { StatusLine } from "../status-line.js";

const TEACHER_PROMPT = "ask_reflect_teacher";

export const teacherOptions = z.object({
  teacher_endpoint: endpointUrlSetting
    .optional()
    .describe("An OpenAI-compatible endpoint that rewrites the traces as ask-and-reflect pairs"),
  teacher_endpoint_model: z
    .string()
    .optional()
    .describe("The model to ask --teacher-endpoint for; its only one by default"),
  teacher_endpoint_key: keySetting.describe(
    "The bearer token for --teacher-endpoint. Prefer setting REWARDLOOP_TEACHER_ENDPOINT_KEY",
  ),
  concurrency: countSetting(8).describe("The most requests to --teacher-endpoint at once"),
  reward: z
    .string()
    .optional()
    .describe("The reward that checks the teacher's rewritten answers. By default the tasks' domain's, or else math"),
  ...stackSettings.pick({ prompts_dir: true, log_level: true, drain_seconds: true }).shape,
});

/** Each row has a `completion`. One that fails is dropped, with its cause counted, so that the rest are not lost. */
export async function rewriteTraces(
  url: string,
  rows: readonly Task[],
  options: z.output<typeof teacherOptions>,
): Promise<Task[]> {
  const prompt = (await Prompts.load(options.prompts_dir)).find(TEACHER_PROMPT, ["completion", "problem"]);
  const teacher = new EndpointClient({
    url,
    apiKey: options.teacher_endpoint_key,
    retries: 8,
    concurrency: options.concurrency,
  });
  const model = options.teacher_endpoint_model ?? (await teacher.onlyModel("--teacher-endpoint-model"));
  const usual = rows.map((row) => domainOf(row)?.reward).find(Boolean) ?? "math";
  const named = options.reward ? parseYaml(options.reward, "--reward") : usual;
  const reward = {
    name: "structured_qa",
    base: validate(rewardSpecSchema, named, { code: "usage", root: ["--reward"] }),
  };
  const line = new StatusLine();
  const faults: string[] = [];

  return withStack({ ...privatePlan(options, {}), services: ["verifier"] }, async ({ urls, apiKey }) => {
    const verifier = new VerifierClient({ url: urls.verifier, apiKey });
    await verifier.score(reward, []);
    async function rewrite(row: Task): Promise<Task> {
      const { messages } = fillPrompt(prompt, {
        completion: String(row.completion),
        problem: problemOf({ task: row }),
      });
      // Its own reasoning, which the endpoint sends apart, is not part of the trace.
      const { choice, truncated } = await teacher.chat({ model, messages });
      if (truncated) throw new Error("the teacher's reply was cut off");
      const { content } = choice.message as { content?: unknown };
      const item: Item = { completion: String(content).trim(), task: row };
      const [result] = await verifier.score(reward, [item]);
      const fault = result.reward === null ? result.error.message : result.reason;
      if (fault) throw new Error(fault);
      return { ...row, completion: item.completion };
    }
    let done = 0;
    const rewritten = await mapConcurrently(rows, teacher.lanes, async (row) => {
      const kept = await rewrite(row).catch((error: unknown) => void faults.push(messageOf(error)));
      if (line.redraws) line.show(`Rewriting: ${++done} of ${rows.length}`);
      return kept ?? [];
    });
    line.clear();
    const summary = `${faults.length} of ${rows.length} rewrites were dropped, the first because: ${faults[0]}`;
    if (faults.length > 0 && faults.length === rows.length) throw new RewardloopError("nothing_scored", summary);
    if (faults.length > 0) console.error(summary);
    return rewritten.flat();
  });
}
