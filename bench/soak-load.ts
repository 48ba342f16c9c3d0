/** The calls of the mixed load, each of which knows its right answer. */
import assert from "node:assert/strict";
import {
  JudgeClient,
  PolicyClient,
  ReferenceClient,
  type RewardResult,
  SandboxClient,
  TrainerClient,
  VerifierClient,
} from "../shared/client/index.js";
import type { ServiceName } from "../shared/contracts/services.js";
import { RewardloopError } from "../shared/util/errors.js";

export interface Load {
  name: string;
  service: ServiceName;
  /** Throws an assertion's error for a wrong answer. */
  call(number: number): Promise<void>;
}

/** An unscored item is a clear error, and no wrong answer. */
function rewardsOf(results: readonly RewardResult[]): number[] {
  return results.map((result) => {
    if (result.reward === null) throw new RewardloopError(`unscored: ${result.error.code}`, result.error.message);
    return result.reward;
  });
}

/** For a model, the right answer is the one that it gave first. */
function repeatable(ask: (variant: number) => Promise<number[]>): Load["call"] {
  const known = new Map<number, number[]>();
  return async (number) => {
    const answer = await ask(number % 20);
    const first = known.get(number % 20) ?? answer;
    known.set(number % 20, first);
    assert.ok(answer.length === first.length && answer.every((value, at) => Math.abs(value - first[at]) < 1e-3));
  };
}

/** Nothing is retried, so that every failure is seen. */
export function mixedLoad(urls: Record<ServiceName, string>): Load[] {
  const to = (service: ServiceName) => ({ url: urls[service], retries: 0, timeoutSeconds: 60 });
  const verifier = new VerifierClient(to("verifier"));
  const sandbox = new SandboxClient(to("sandbox"));
  const policy = new PolicyClient(to("policy"));
  const reference = new ReferenceClient(to("reference"));
  const judge = new JudgeClient(to("judge"));
  const trainer = new TrainerClient(to("trainer"));
  const prompt = (variant: number): string => `<|user|>3 8 ${variant + 1} -> ${variant + 25}<|end|><|assistant|>`;
  const stepsOf = (variant: number) => [{ completion: `3*${variant}=24`, task: { numbers: [3, 8], target: 24 } }];
  const parity = Array.from({ length: 64 }, (_, index) => index % 2);

  async function math(number: number): Promise<void> {
    const items = parity.map((odd) => ({ completion: `\\boxed{${2 * number}/2}`, task: { answer: number + 1 - odd } }));
    assert.deepEqual(rewardsOf(await verifier.score("math", items)), parity);
  }
  async function codeTests(number: number): Promise<void> {
    const items = [0, 1].map((right) => ({
      completion: `\`\`\`python\nx = ${number + right}\n\`\`\``,
      task: { tests: [`assert x == ${number + 1}`] },
    }));
    assert.deepEqual(rewardsOf(await verifier.score("code_tests", items)), [0, 1]);
  }
  async function kernel(number: number): Promise<void> {
    const { id } = await sandbox.createKernel();
    await sandbox.execute(id, { code: `x = ${number}` });
    assert.equal((await sandbox.execute(id, { code: "x + 1" })).value, String(number + 1));
    await sandbox.deleteKernel(id);
  }
  async function rollouts(seed: number): Promise<void> {
    const [group] = (await trainer.rollouts({ tasks: [{ numbers: [2, 3], target: 6 }], group_size: 2, seed })).groups;
    assert.equal(rewardsOf(group.rollouts as RewardResult[]).length, 2);
    for (const { completion, correct } of group.rollouts)
      assert.equal(correct, /<answer>(2\*3|3\*2)<\/answer>$/.test(completion));
  }
  const sample = async (variant: number): Promise<number[]> =>
    (await policy.complete({ prompt: prompt(variant), max_tokens: 40, temperature: 0, return_token_ids: true }))
      .choices[0].token_ids ?? [];
  const score = async (variant: number): Promise<number[]> =>
    (await reference.logprobs({ sequences: [{ prompt: prompt(variant), completion: "<think>3*8=24" }] }))[0];

  return [
    { name: "math", service: "verifier", call: math },
    { name: "code_tests", service: "verifier", call: codeTests },
    {
      name: "forwarded prm_head",
      service: "verifier",
      call: repeatable(async (variant) => rewardsOf(await verifier.score("prm_head", stepsOf(variant)))),
    },
    {
      name: "prm_head",
      service: "judge",
      call: repeatable(async (variant) => rewardsOf(await judge.score("prm_head", stepsOf(variant)))),
    },
    {
      name: "run",
      service: "sandbox",
      call: async (number) => assert.equal((await sandbox.run({ code: `${number} * 2` })).value, String(2 * number)),
    },
    { name: "kernel", service: "sandbox", call: kernel },
    { name: "completions", service: "policy", call: repeatable(sample) },
    { name: "logprobs", service: "reference", call: repeatable(score) },
    { name: "rollouts", service: "trainer", call: rollouts },
  ];
}
