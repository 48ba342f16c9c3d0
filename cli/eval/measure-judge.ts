/** `eval --labelled`: the target is the judge, and is held against a file's labels. */
import { join } from "node:path";
import { JudgeClient, VerifierClient } from "../../shared/client/rewards.js";
import { spelledOut } from "../../shared/contracts/fields.js";
import { type Item, type RewardResult, type RewardSpec, rewardSpecSchema } from "../../shared/contracts/rewards.js";
import { judgePairwise, prmHead, rewardModel } from "../../shared/rewards/model-rewards.js";
import { namesModelReward } from "../../shared/rewards/run-models.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { jsonFile, jsonLines } from "../../shared/util/text-file.js";
import { validate } from "../../shared/util/validation.js";
import { parseYaml } from "../../shared/util/yaml.js";
import { watchInterrupts } from "../interrupts.js";
import { fetchNamedModels } from "../models.js";
import { usageError } from "../options.js";
import { claimEmptyFolder } from "../output-folder.js";
import { privatePlan, type StackPlan, withStack } from "../stack.js";
import { StatusLine } from "../status-line.js";
import { PATIENT } from "../training-stack.js";
import { describeJudgeReport, type Judged, judgeReport } from "./judge-report.js";
import { endpointAsJudge } from "./judging.js";
import { type Labelled, readLabelled } from "./labelled-rows.js";
import type { EvalOptions } from "./options.js";
import { isEndpoint } from "./target.js";

const ROWS_PER_REQUEST = 128;
const NOT_FOR_JUDGES = ["against", "recipe", "tasks", "samples", "selector", "search", "first_wrong_step"] as const;

function settingsFor(target: string, reward: RewardSpec, options: EvalOptions): Record<string, string> {
  if (isEndpoint(target))
    return { judge_concurrency: String(options.concurrency), ...endpointAsJudge(target, options) };
  const names = ({ name }: { name: string }): boolean => JSON.stringify(reward).includes(`"${name}"`);
  const setting = names(rewardModel) ? "reward_model" : names(prmHead) ? "prm_model" : "judge_model";
  return namesModelReward(reward) || options.config ? { [setting]: target } : {};
}

/** A pairwise judge is given the worse side as the baseline, and what one side wins the other loses. */
async function judge(
  rows: readonly Labelled[],
  isPairwise: boolean,
  score: (items: Item[]) => Promise<RewardResult[]>,
): Promise<Judged[]> {
  const items = rows.flatMap((row) => {
    if ("item" in row) return [row.item];
    const { chosen, rejected } = row;
    return isPairwise ? [{ ...chosen, task: { ...chosen.task, baseline: rejected.completion } }] : [chosen, rejected];
  });
  const results = (await score(items)).values();
  const next = (): RewardResult => results.next().value as RewardResult;
  return rows.map((row): Judged => {
    if ("item" in row) return { correct: row.correct, result: next() };
    const chosen = next();
    if (!isPairwise) return { chosen, rejected: next() };
    if (chosen.reward === null) return { chosen, rejected: chosen };
    const reward = 1 - chosen.reward;
    return { chosen, rejected: { reward, correct: reward > 0.5, answered: true, parts: { wins: reward } } };
  });
}

export async function measureJudge(
  target: string,
  file: string,
  options: EvalOptions,
  given: StackPlan["given"],
): Promise<number> {
  const stray = NOT_FOR_JUDGES.find((name) => options[name]);
  if (stray) throw usageError(`--${stray.replaceAll("_", "-")} does not go with --labelled`);
  const rows = await readLabelled(file, options.count);
  const usual = "item" in rows[0] ? "judge_answer" : judgePairwise.name;
  const reward = validate(rewardSpecSchema, parseYaml(options.reward ?? usual, "--reward"), {
    code: "usage",
    root: ["--reward"],
  });
  const settings = { ...PATIENT, ...settingsFor(target, reward, options), ...given };
  await fetchNamedModels(settings, options);
  if (options.out) await claimEmptyFolder(options.out);
  const { signal, received } = watchInterrupts();
  const line = new StatusLine();
  return withStack(
    { ...privatePlan(options, settings), services: ["verifier", "judge", "sandbox"] },
    async ({ urls, apiKey }) => {
      const verifier = new VerifierClient({
        url: urls.verifier,
        apiKey,
        timeoutSeconds: Number(PATIENT.request_timeout_seconds),
      });
      const score = (items: Item[]): Promise<RewardResult[]> => verifier.score(reward, items, { signal });
      const judged: Judged[] = [];
      try {
        for (let first = 0; first < rows.length; first += ROWS_PER_REQUEST) {
          if (line.redraws) line.show(`Judging: ${first} of ${rows.length}`);
          judged.push(
            ...(await judge(
              rows.slice(first, first + ROWS_PER_REQUEST),
              spelledOut(reward).name === judgePairwise.name,
              score,
            )),
          );
        }
      } catch (error) {
        if (signal.aborted) return received;
        throw error;
      } finally {
        line.clear();
      }
      const report = judgeReport(judged, await new JudgeClient({ url: urls.judge, apiKey }).tokensSpent());
      if (options.out) {
        await writeAtomically(join(options.out, "report.json"), jsonFile(report));
        await writeAtomically(
          join(options.out, "verdicts.jsonl"),
          jsonLines(judged.map((each, index) => ({ row: index + 1, ...each }))),
        );
      }
      console.log(options.json ? JSON.stringify(report) : describeJudgeReport(report));
      return report.unscored < report.rows ? 0 : 1;
    },
  );
}
