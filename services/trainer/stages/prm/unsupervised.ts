/** Trains a step head with no labels, on what a frozen model makes of the first errors that it draws. */
import { MAX_READOUT_NUMBERS, MAX_SEQUENCES } from "../../../../shared/contracts/reference.js";
import type { UnsupervisedPrmStage } from "../../../../shared/contracts/stages.js";
import { sequencesPerRequest } from "../../../../shared/episodes/rollouts/collect.js";
import { traceOf } from "../../../../shared/episodes/tasks/step-traces.js";
import {
  encodeMarked,
  HEAD_PROMPT,
  markerIds,
  stepsPrompt,
  type Trace,
} from "../../../../shared/judging/marked-steps.js";
import { type JudgePrompt, Prompts } from "../../../../shared/judging/prompts.js";
import type { Reading, Readout } from "../../../../shared/model/engine.js";
import { RIGHT, WRONG } from "../../../../shared/model/step-head.js";
import type { WeightSources } from "../../../../shared/model/storage/stored-tensor.js";
import { mapInTurns } from "../../../../shared/util/event-loop.js";
import type { Random } from "../../../../shared/util/random.js";
import { mean, sum } from "../../../../shared/util/statistics.js";
import { WorkerClient } from "../../../../shared/worker/client.js";
import type { RunContext } from "../context.js";
import type { StageRunner, StepContext, StepOutcome } from "../stage.js";
import { CRITIC_SETS, type CriticSizes, criticShapes } from "./critic-shapes.js";
import type { CriticWorkerApi } from "./critic-worker.js";
import { cornerCorrection, drawPosition, entropyOf, futureReturns, objectiveSlopes, scoreTerms } from "./estimator.js";
import { headExample, headReading } from "./traces.js";

const lastOf = <Item>(items: readonly Item[] = []): Item => items[items.length - 1];

export class UnsupervisedPrmRunner implements StageRunner {
  private readonly critic = new WorkerClient<CriticWorkerApi>(new URL("./critic-worker.js", import.meta.url));
  private readonly sizes: CriticSizes;

  private constructor(
    private readonly context: RunContext,
    private readonly stage: UnsupervisedPrmStage,
    private readonly prompts: Record<"head" | "markers", JudgePrompt>,
  ) {
    this.sizes = { hiddenSize: context.sampler.model.config.hiddenSize, size: stage.critic_size };
  }

  static async open(context: RunContext, stage: UnsupervisedPrmStage): Promise<UnsupervisedPrmRunner> {
    const prompts = await Prompts.load(context.files.promptsDir);
    const { threads, device } = context.settings;
    const runner = new UnsupervisedPrmRunner(context, stage, {
      head: stepsPrompt(prompts, HEAD_PROMPT),
      markers: stepsPrompt(prompts, stage.prompt_name),
    });
    await runner.critic
      .call("create", { sizes: runner.sizes, seed: context.files.seed, runtime: { threads, device } })
      .catch((error: unknown) => runner.close().then(() => Promise.reject(error)));
    return runner;
  }

  tensors(): Promise<WeightSources> {
    return this.critic.call("tensors", null);
  }

  restoreTensors(read: (shapes: ReadonlyMap<string, readonly number[]>) => WeightSources): Promise<void> {
    const shapes = CRITIC_SETS.flatMap((prefix) =>
      [...criticShapes(this.sizes)].map(([name, shape]) => [prefix + name, shape] as const),
    );
    return this.critic.call("restore", read(new Map(shapes)));
  }

  close(): Promise<void> {
    return this.critic.call("close", null).finally(() => this.critic.close());
  }

  async step(step: StepContext): Promise<StepOutcome> {
    const { stage, context } = this;
    const { random, call } = step;
    const packs = await step.stopwatch.time("data", () =>
      mapInTurns(Array.from({ length: stage.packs }), call.signal, () => this.drawPack(random)),
    );
    const readings = await mapInTurns(packs, call.signal, (pack) =>
      pack.map((trace) => headReading(context.sampler.model, this.prompts.head, trace)),
    );
    const own = await this.read(readings, await step.currentVersion(), step);
    const drawn = own.map((pack) => pack.map(({ logprobs }) => drawPosition(logprobs, random)));
    const frozen = await this.read(
      await mapInTurns(packs, call.signal, (pack, index) => this.markerReadings(pack, drawn[index])),
      step.referenceVersion,
      step,
    );

    const judged = own.map((pack, at) =>
      pack.map(({ logprobs }, index) => ({
        odds: logprobs,
        drawn: drawn[at][index],
        markers: frozen[at][index].logprobs.slice(1),
      })),
    );
    const terms = judged.map((pack) => scoreTerms(pack, stage.corner_share));
    const seen = judged.map((pack, at) => ({
      histories: frozen[at].map(({ hidden = [] }) => hidden[0]),
      traces: own[at].map(({ hidden }) => lastOf(hidden)),
      returns: futureReturns(pack, terms[at]),
    }));
    const { values, loss } = await this.critic.call("estimate", seen, call.signal);
    // The log-odds are the two logprobs' difference, and the two examples share one row of the batch.
    const examples = judged.flatMap((pack, at) =>
      objectiveSlopes(pack, terms[at], values[at], stage.entropy_weight).flatMap((slopes, index) =>
        [RIGHT, WRONG].map((side) =>
          headExample(
            readings[at][index],
            slopes.map(() => side),
            slopes.map((slope) => (side === RIGHT ? slope : -slope) / packs.length),
          ),
        ),
      ),
    );
    await step.update(examples, { name: "step_slopes" });
    const learningRate = stage.critic_learning_rate ?? step.optimizer.learningRate;
    await this.critic.call("step", { settings: { ...step.optimizer, learningRate }, number: step.number });
    const metrics = {
      reward_mean: mean(judged.map((pack, at) => sum(pack.map((trace, index) => terms[at][index][trace.drawn])))),
      position_entropy: mean(judged.flat().map(({ odds }) => entropyOf(odds))),
      corner_correction: mean(judged.map((pack) => cornerCorrection(pack, stage.corner_share))),
      critic_loss: loss,
    };
    return { metrics };
  }

  /** The last trace is cut to fit, which cannot move its first error. */
  private drawPack(random: Random): Trace[] {
    const pack: Trace[] = [];
    const { pack_steps, pack_traces = Infinity } = this.stage;
    for (let room = pack_steps; room > 0 && pack.length < pack_traces; room -= lastOf(pack).steps.length) {
      const { problem, steps } = traceOf(this.context.tasks.draw(random));
      pack.push({ problem, steps: steps.slice(0, room) });
    }
    return pack;
  }

  /** Each trace whole, after the earlier ones as they were drawn. The first place is the end of that history. */
  private markerReadings(pack: readonly Trace[], drawn: readonly number[]): Reading[] {
    const { tokenizer } = this.context.sampler.model;
    const candidates = markerIds(tokenizer);
    const marked = pack.map(({ problem, steps }, index) => ({ problem, steps: steps.slice(0, drawn[index] + 1) }));
    return pack.map((trace, index) => {
      const markOf = (at: number, step: number): number => candidates[at < index && step === drawn[at] ? WRONG : RIGHT];
      const { tokenIds, traces } = encodeMarked(
        tokenizer,
        this.prompts.markers,
        [...marked.slice(0, index), trace],
        markOf,
      );
      return {
        tokenIds,
        places: [traces[index].before, ...traces[index].replies.map((place) => place - 1)],
        candidates,
      };
    });
  }

  /** A pack stays in one request, where its readings share their openings. */
  private async read(
    packs: readonly Reading[][],
    weights_version: string | undefined,
    { call, stopwatch }: StepContext,
  ): Promise<Readout[][]> {
    const longest = Math.max(...packs.map((pack) => sum(pack.map(({ tokenIds }) => tokenIds.length))));
    const byReply = MAX_READOUT_NUMBERS / (2 * this.stage.pack_steps * (this.sizes.hiddenSize + 2));
    const perRequest = Math.max(
      1,
      Math.floor(Math.min(sequencesPerRequest(longest), byReply, MAX_SEQUENCES / this.stage.pack_steps)),
    );
    const readouts: Readout[][] = [];
    for (let first = 0; first < packs.length; first += perRequest) {
      const part = packs.slice(first, first + perRequest);
      const sequences = part.flat().map(({ tokenIds, places, candidates }) => ({
        token_ids: [...tokenIds],
        places: [...places],
        candidates: candidates && [...candidates],
      }));
      const results = await stopwatch.time("reference", () =>
        this.context.clients.reference.readouts({ sequences, hidden: true, weights_version }, call),
      );
      for (const { length } of part) readouts.push(results.splice(0, length));
    }
    return readouts;
  }
}
