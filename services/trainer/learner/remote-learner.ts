/** The PyTorch learner of the Python package, over HTTP. */

import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { type ClientOptions, type Failure, ServiceClient } from "../../../shared/client/http.js";
import { defineRoute, type Route } from "../../../shared/contracts/route.js";
import { DOWN } from "../../../shared/model/adapter.js";
import type { ModelFiles } from "../../../shared/model/definition.js";
import { withoutContext } from "../../../shared/model/packing.js";
import { headOf, withoutHead } from "../../../shared/model/step-head.js";
import { encodeSafetensors, type Metadata, openSafetensors } from "../../../shared/model/storage/safetensors.js";
import { readWeights, selectTensors, type WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import type { Weights } from "../../../shared/model/tensor.js";
import { codeOf, RewardloopError } from "../../../shared/util/errors.js";
import { sum } from "../../../shared/util/statistics.js";
import { withTemporaryFolder } from "../../../shared/util/temporary-folder.js";
import type { BackwardResult, Example, Learner, Loss, OptimizerSettings, OptimizerState } from "./learner.js";
import type { LearnerSetup } from "./onnx-learner.js";

/** More might not fit in one string of JSON. */
const MAX_TOKENS = 2 ** 22;
const MOMENTS = ["first_moment/", "second_moment/"];

/** A session replaces any earlier one of its name, so a trainer that was killed leaves no model behind for long. */
const routeTo = (method: Route["method"], call: string): Route =>
  defineRoute({
    method,
    path: `/v1/learners/:name/:session/${call}`,
    summary: "",
    body: z.unknown(),
    reply: z.unknown(),
  });

const snakeCased = (fields: object): object =>
  Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [
      key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
      value,
    ]),
  );

const prefixed = <Item>(prefix: string, tensors: ReadonlyMap<string, Item>): [string, Item][] =>
  [...tensors].map(([name, tensor]) => [prefix + name, tensor]);

export class RemoteLearner extends ServiceClient implements Learner {
  private readonly params: Record<string, string>;
  private readonly shapes: Map<string, readonly number[]>;
  /** Numbers the calls that change the gradient or the weights, so that the learner can tell a repeat. */
  private sequence = 0;
  private holdsModel = false;

  private constructor(name: string, trainable: WeightSources, options: ClientOptions) {
    super("learner", options);
    this.params = { name, session: randomUUID() };
    this.shapes = new Map([...trainable].map(([key, { shape }]) => [key, shape]));
  }

  static async start(name: string, files: ModelFiles, setup: LearnerSetup, options: ClientOptions): Promise<Learner> {
    const { trainable, frozen, adapter, stepHead = false, microBatchTokens } = setup;
    const learner = new RemoteLearner(name, trainable, options);
    const lora = adapter && { ...adapter, rank: trainable.get(adapter.modules[0] + DOWN)?.shape[0] };
    const metadata = {
      format: "pt",
      config: files["config.json"],
      setup: JSON.stringify(snakeCased({ lora, stepHead, microBatchTokens })),
    };
    await learner.upload("model", withoutHead(frozen ?? trainable), metadata);
    learner.holdsModel = true;
    await learner.upload("weights", frozen ? trainable : headOf(trainable));
    return learner;
  }

  async forwardBackward(examples: readonly Example[], loss: Loss, signal?: AbortSignal): Promise<BackwardResult> {
    if (sum(examples.map(({ tokenIds }) => tokenIds.length)) > MAX_TOKENS)
      throw new RewardloopError(
        "too_large",
        `one update for the PyTorch learner may hold ${MAX_TOKENS} tokens; raise the stage's updates, or make its batch smaller`,
      );
    const result = (await this.call(
      routeTo("POST", "forward_backward"),
      {
        params: this.params,
        body: { sequence: ++this.sequence, examples: examples.map(snakeCased), loss: snakeCased(loss) },
      },
      { signal },
    )) as BackwardResult;
    return { ...result, logprobs: result.logprobs.map((each, index) => withoutContext(each, examples[index])) };
  }

  async step(settings: OptimizerSettings): Promise<number> {
    return (
      (await this.call(routeTo("POST", "step"), {
        params: this.params,
        body: { sequence: ++this.sequence, settings: snakeCased(settings) },
      })) as { norm: number }
    ).norm;
  }

  async weights(): Promise<Weights> {
    return (await this.download("weights", [""])).sets[0];
  }

  async optimizerState(): Promise<OptimizerState> {
    const { sets, metadata } = await this.download("optimizer", MOMENTS);
    return { steps: Number(metadata.steps), firstMoments: sets[0], secondMoments: sets[1] };
  }

  resetOptimizer(state?: OptimizerState<WeightSources>): Promise<void> {
    const moments = state
      ? [...prefixed(MOMENTS[0], state.firstMoments), ...prefixed(MOMENTS[1], state.secondMoments)]
      : [];
    return this.upload("optimizer", new Map(moments), { steps: String(state?.steps ?? 0) });
  }

  /** A learner that cannot be reached has nothing to free. */
  override async close(): Promise<void> {
    await this.call(routeTo("DELETE", "model"), { params: this.params }, { timeoutSeconds: 10 }).catch(() => {});
    await super.close();
  }

  /** Once it has the model, a learner that no longer listens has ended, and waiting would not bring the weights back. */
  protected override unreachable(replica: string, error: unknown): Failure {
    const failure = super.unreachable(replica, error);
    if (!this.holdsModel || codeOf(error) !== "ECONNREFUSED") return failure;
    const message = `the learner at ${replica} has ended, or lost one of its nodes; start it again, then resume the run`;
    return { ...failure, code: "learner_lost", message, passing: false };
  }

  private async upload(what: string, tensors: WeightSources, metadata: Metadata = {}): Promise<void> {
    const send = (): Readable => Readable.from(encodeSafetensors({ tensors, metadata }), { objectMode: false });
    await this.call(routeTo("PUT", what), { params: this.params, send });
  }

  private download(what: string, prefixes: readonly string[]): Promise<{ sets: Weights[]; metadata: Metadata }> {
    return withTemporaryFolder(async (folder) => {
      const path = join(folder, `${what}.safetensors`);
      await this.call(routeTo("GET", what), {
        params: this.params,
        receive: (body) => pipeline(body, createWriteStream(path)),
      });
      const { tensors, metadata } = openSafetensors(path);
      const setOf = (prefix: string): Weights => {
        const members = new Map(
          [...tensors].flatMap(([key, tensor]) =>
            key.startsWith(prefix) ? [[key.slice(prefix.length), tensor] as const] : [],
          ),
        );
        return readWeights(selectTensors(this.shapes, members, `the learner's ${what}`, "the recipe"));
      };
      return { sets: prefixes.map(setOf), metadata };
    });
  }
}
