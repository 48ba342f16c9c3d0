/** Every reward that the verifier lists, on its own example and on an empty reply. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { VerifierClient } from "../../shared/client/index.js";
import { openModel } from "../../shared/model/storage/folder.js";
import { encodeSafetensors } from "../../shared/model/storage/safetensors.js";
import type { TensorSource } from "../../shared/model/storage/stored-tensor.js";
import { MODEL_REWARDS } from "../../shared/rewards/model-rewards.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { PACKAGE_ROOT } from "../../shared/util/package-info.js";
import { connection, type Load, repeatable, rewardsOf, type Urls } from "./load.js";

/** The starter under a head with one output, for `reward_model`. What it says means nothing, but must not change. */
export async function writeRewardModel(folder: string): Promise<void> {
  const { files, config, weights } = await openModel(join(PACKAGE_ROOT, "models/starter"));
  const own = {
    ...JSON.parse(files["config.json"]),
    architectures: ["LlamaForSequenceClassification"],
    id2label: { 0: "good" },
  };
  const head = {
    shape: [1, config.hiddenSize],
    data: new Float32Array(config.hiddenSize).map((_, index) => Math.sin(index)),
  };
  const tensors = new Map<string, TensorSource>([...weights, ["score.weight", head]]);
  for (const [name, text] of Object.entries({ ...files, "config.json": JSON.stringify(own) }))
    await writeAtomically(join(folder, name), text);
  await writeAtomically(join(folder, "model.safetensors"), encodeSafetensors({ tensors, metadata: { format: "pt" } }));
}

export async function rewardLoads(urls: Urls): Promise<Load[]> {
  const verifier = new VerifierClient(connection(urls, "verifier"));
  const rewards = await verifier.rewards();
  return rewards.map(({ name, example: { reward, items } }): Load => {
    assert.ok(items.length > 0, `${name} has no example`);
    // An episode's steps must be in its completion.
    const episode = items[0].episode?.steps ? undefined : items[0].episode;
    async function score(): Promise<number[]> {
      const results = await verifier.score(reward, [
        items[0],
        { ...items[0], completion: "", episode, tool_calls: undefined },
      ]);
      const amounts = rewardsOf(results);
      // So small a judge has no right answer, only the one that it gave first.
      const [example, empty] = results;
      if (!MODEL_REWARDS.has(name)) assert.ok(!("reason" in example && example.reason) && amounts[0] >= amounts[1]);
      assert.ok(!("correct" in empty && empty.correct && empty.answered));
      return amounts;
    }
    const check = repeatable(score);
    return { name, service: "verifier", pauseSeconds: 3, call: () => check(0) };
  });
}
