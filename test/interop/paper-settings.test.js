/** Each paper's settings, with the starter for its model and small files of the right shape for its data. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { bundledRecipeNames, readRecipe, resolveRecipe } from "../../dist/shared/recipes/recipes.js";
import { readLines } from "../helpers/data.js";
import { scriptedEndpoint } from "../helpers/judges.js";
import { assertOneMessage, rewardloop, scratch, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const dataDir = scratch();
const runsDir = scratch();
const endpoint = await scriptedEndpoint();
// The starter writes no pairs under an English prompt, so the judge has nothing to be asked.
endpoint.script = () => "";
const stack = await up(["--data-dir", dataDir, "--runs-dir", runsDir, "--judge-endpoint", endpoint.url]);
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });

function fileOf(name, rowFor, from = 1) {
  const path = join(dataDir, `${name}.jsonl`);
  writeFileSync(path, Array.from({ length: 8 }, (_, index) => JSON.stringify(rowFor(from + index))).join("\n"));
  return path;
}
const splitsOf = (name, rowFor, heldOutFor = rowFor) => ({
  "tasks.path": fileOf(`${name}-train`, rowFor),
  "tasks.eval_path": fileOf(`${name}-test`, heldOutFor, 21),
});

const query = (n) => `Make ${n + 5} from [${n}, 2, 3].`;
const worked = (n) => `<think>${n}+2=${n + 2}</think>\n<answer>${n}+2+3</answer>`;
const asked = (answer) => `<think><ask>What is it?</ask><reflect>${answer}</reflect></think><answer>${answer}</answer>`;
const puzzle = (n) => ({ nums: [n, 2, 3], target: n + 5 });
const sum = (n) => ({ problem: `What is ${n} + 2?`, steps: [`${n} + 2 = ${n + 2}`, `So it is ${n + 2}.`] });
const labelled = (n) => ({ ...sum(n), label: n % 2 === 0 ? -1 : 1 });
const COURSE = splitsOf("course", (n) => ({
  ...puzzle(n),
  prompt: query(n),
  ground_truth: { numbers: [n, 2, 3], target: n + 5 },
}));
const table = join(dataDir, "counts.csv");
const counts = Array.from({ length: 30 }, (_, gene) => [
  `g${gene}`,
  ...[3, 5, 7, 11].map((each) => 5 + ((gene * each) % 40)),
]);
writeFileSync(table, [["gene", "a_control", "b_control", "c_treated", "d_treated"], ...counts].join("\n"));

const GIVEN = {
  "action-mdp": { "eval.search": { width: 2, samples: 2 } },
  "ast-reward": {
    ...COURSE,
    "stages.sft.tasks.path": fileOf("traces", (n) => ({ query: query(n), completion: worked(n) })),
  },
  conjecturer: {
    ...COURSE,
    "stages.self_play.conjectures": 2,
    "stages.self_play.conjecture_tokens": 8,
    "stages.self_play.min_valid": 1,
  },
  "countdown-prm": splitsOf("labelled", labelled),
  "decision-steps": splitsOf("trials", (n) => ({
    prompt: `Trial ${n} used sealed envelopes.`,
    rulebook: "risk_of_bias",
    domain: "B",
    steps: [{ name: "Identify_concealment_report", label: "reported" }],
    label: "low",
  })),
  ipo: {
    ...COURSE,
    "stages.ipo.pairs": fileOf("pairs", (n) => ({ query: query(n), response_ws: worked(n), response_ls: "No idea." })),
  },
  "prm-reward": {
    ...splitsOf("math", (n) => ({
      problem: `What is ${n} + 2?`,
      solution: `It is \\boxed{${n + 2}}.`,
      level: "Level 3",
    })),
    // A request cannot see the judge's flags.
    "needs.--prm-model": null,
  },
  "program-reward": COURSE,
  replay: COURSE,
  "science-steps": { "environment.table": table, "eval.validation_count": 2 },
  "self-play-predictor": { ...COURSE, "stages.rl.curriculum.candidates": 4, "stages.rl.curriculum.rollouts": 2 },
  "self-play-ucb": { ...COURSE, "stages.rl.curriculum.candidates": 4, "stages.rl.curriculum.rollouts": 2 },
  "structured-qa": {
    ...COURSE,
    "stages.sft.tasks.path": fileOf("asked", (n) => ({ ...puzzle(n), completion: asked(`${n}+2+3`) })),
  },
  "structured-qa-gsm8k": {
    ...splitsOf("gsm8k", (n) => ({
      question: `What is ${n} + 2?`,
      answer: `${n} + 2 = <<${n}+2=${n + 2}>>${n + 2}\n#### ${n + 2}`,
    })),
    "stages.sft.tasks.path": fileOf("gsm8k-asked", (n) => ({ prompt: `What is ${n} + 2?`, completion: asked(n + 2) })),
  },
  "time-budget": { "tasks.path": fileOf("puzzles", puzzle), "tasks.held_out_share": 0.5 },
  "tool-budget": COURSE,
  "tool-cost": COURSE,
  "unsupervised-prm": {
    ...splitsOf("unlabelled", sum, labelled),
    "stages.unsupervised_prm.pack_steps": 4,
    "stages.unsupervised_prm.critic_size": 8,
  },
};

/** Only models and sizes are replaced. The prompts, rewards, environments and columns are the paper's. */
function smallScale({ models, stages, eval: { samples } }) {
  const ofStages = stages.flatMap((stage) =>
    ["groups", "group_size", "batch_size", "packs"]
      .filter((key) => key in stage)
      .map((key) => [`stages.${stage.name}.${key}`, 2]),
  );
  const ofModels = Object.keys(models).map((name) => [`models.${name}.model`, "starter"]);
  const sizes = { model: "starter", max_tokens: 24, "eval.count": 2, "eval.samples": Math.min(2, samples) };
  return { ...sizes, ...Object.fromEntries([...ofStages, ...ofModels]) };
}

for (const recipe of bundledRecipeNames()) {
  const written = await readRecipe(recipe);
  if (!written.paper) continue;
  test(`${recipe} --paper runs on files of its data's shape`, async () => {
    const full = resolveRecipe(written, { paper: true, set: GIVEN[recipe] }, recipe);
    assert.match(full.model, /^[\w-]+\/[\w.-]+$/);
    const set = { ...GIVEN[recipe], ...smallScale(full) };
    const run = await finished(trainer, trainer.submit({ recipe, paper: true, steps: 1, set }));
    assert.deepEqual([run.status, run.error, run.eval.after?.unscored], ["completed", null, 0]);
    const steps = readLines(join(runsDir, run.id, "metrics.jsonl"));
    assert.deepEqual(
      steps.map(({ stage, unscored = 0 }) => [stage, unscored]),
      full.stages.map(({ name }) => [name, 0]),
    );
  });
}

test("a paper's run that cannot work is refused before its model is downloaded", async () => {
  const files = Object.entries(COURSE).flatMap(([key, path]) => ["--set", `${key}=${path}`]);
  const env = { HF_HUB_OFFLINE: "1" };
  const args = ["train", "replay", "--paper", ...files, "--vllm-url", endpoint.url];
  await assertOneMessage(args, 1, /trains every weight, and vLLM can load only adapters/, { env });
  const prm = (...more) => rewardloop(["train", "prm-reward", "--paper", ...files, ...more], { env });
  assert.match((await prm()).stderr, /needs more from you. Give\n {2}--prm-model NAME/);
  assert.doesNotMatch((await prm("--prm-model", "someone/prm")).stderr, /needs more/);
});
