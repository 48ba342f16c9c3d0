/** The calls that a training job makes most, each of which knows its right answer. */
import assert from "node:assert/strict";
import {
  JudgeClient,
  PolicyClient,
  ReferenceClient,
  type RewardResult,
  SandboxClient,
  TrainerClient,
  VerifierClient,
} from "../../shared/client/index.js";
import { connection, type Load, repeatable, rewardsOf, type Urls } from "./load.js";

export function coreLoad(urls: Urls): Load[] {
  const verifier = new VerifierClient(connection(urls, "verifier"));
  const sandbox = new SandboxClient(connection(urls, "sandbox"));
  const policy = new PolicyClient(connection(urls, "policy"));
  const reference = new ReferenceClient(connection(urls, "reference"));
  const judge = new JudgeClient(connection(urls, "judge"));
  const trainer = new TrainerClient(connection(urls, "trainer"));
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
    assert.equal((await sandbox.probe(id)).x.type, "int");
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
