/** Every reward that the verifier lists, on its own example and on an empty reply. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { VerifierClient } from "../../shared/client/index.js";
import { withoutHead } from "../../shared/model/step-head.js";
import { openModel, writeModel } from "../../shared/model/storage/folder.js";
import type { TensorSource } from "../../shared/model/storage/stored-tensor.js";
import { MODEL_REWARDS } from "../../shared/rewards/model-rewards.js";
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
  await writeModel(folder, {
    files: { ...files, "config.json": JSON.stringify(own) },
    weights: new Map<string, TensorSource>([...withoutHead(weights), ["score.weight", head]]),
  });
}

export async function rewardLoads(urls: Urls): Promise<Load[]> {
  const verifier = new VerifierClient(connection(urls, "verifier"));
  const rewards = await verifier.rewards();
  return rewards.map(({ name, example: { reward, items } }): Load => {
    assert.ok(items.length > 0, `${name} has no example`);
    async function score(): Promise<number[]> {
      const results = await verifier.score(reward, [items[0], { ...items[0], completion: "", tool_calls: undefined }]);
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
