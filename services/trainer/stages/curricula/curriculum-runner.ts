/** An `rl` stage whose tasks are partly proposed. It wraps the plain stage, which knows nothing of it. */
import type { CurriculumSettings } from "../../../../shared/contracts/curricula.js";
import type { Task } from "../../../../shared/contracts/rewards.js";
import type { RlStage } from "../../../../shared/contracts/stages.js";
import { collectScored } from "../../../../shared/episodes/rollouts/collect.js";
import type { RolloutRecord } from "../../../../shared/episodes/rollouts/rollout.js";
import { mapInTurns } from "../../../../shared/util/event-loop.js";
import type { Random } from "../../../../shared/util/random.js";
import type { RunContext } from "../context.js";
import { type HalvedRunner, RlRunner, type SampledStep } from "../rl.js";
import type { SamplingContext, StepContext, StepOutcome } from "../stage.js";
import type { Labelled } from "./boosted-trees.js";
import { passRate } from "./pass-rate.js";
import { type CurriculumState, FIRST_STATE, proposalRound } from "./proposal-round.js";
import { calibration, withLabels } from "./rate-predictor.js";
import { puzzlesOf, type StagePuzzles } from "./screening.js";

export class CurriculumRunner implements HalvedRunner {
  private readonly inner: RlRunner;
  private readonly puzzles: StagePuzzles;
  private state = FIRST_STATE;
  /** How many tasks this step has drawn, and the proposed ones that it has yet to. */
  private batch = { drawn: 0, proposed: [] as Task[] };

  constructor(
    private readonly context: RunContext,
    private readonly stage: RlStage,
    private readonly settings: CurriculumSettings,
  ) {
    this.inner = new RlRunner({ ...context, tasks: { ...context.tasks, draw: (random) => this.draw(random) } }, stage);
    this.puzzles = puzzlesOf(context, stage, settings);
  }

  save(): unknown {
    return { curriculum: this.state, replay: this.inner.save() };
  }

  restore(saved: unknown): void {
    const { curriculum, replay } = saved as { curriculum: CurriculumState; replay: unknown };
    this.state = curriculum;
    this.inner.restore(replay);
  }

  async step(step: StepContext): Promise<StepOutcome> {
    return this.learn(await this.sample(step, 0), step);
  }

  learn(sampled: SampledStep, step: StepContext): Promise<StepOutcome> {
    return this.inner.learn(sampled, step);
  }

  async sample(step: SamplingContext, lag: number): Promise<SampledStep> {
    const isRound = (step.number - 1) % this.settings.every === 0;
    const measured = isRound ? await this.propose(step) : 0;
    this.batch = { drawn: 0, proposed: [] };
    const sampled = await this.inner.sample(step, lag);
    const { metrics, rollouts = [] } = sampled.outcome;
    const records = rollouts as RolloutRecord[];
    const { admitted, metrics: ofRound } = this.state;
    const outcome = {
      rollouts,
      metrics: {
        ...metrics,
        ...ofRound,
        ...(await this.hear(records, step.call.signal)),
        fresh_evaluations: Number(metrics.fresh_evaluations) + measured,
        proposed_groups: records.filter(({ task }) => task.proposed).length / this.stage.group_size,
      },
      notice:
        isRound && admitted.length === 0
          ? `round ${ofRound.round} admitted no puzzle, so its steps train on the original tasks alone`
          : undefined,
    };
    return { ...sampled, outcome };
  }

  /** Evenly through the batch, so that its share is exact. No puzzle comes twice until all have. */
  private draw(random: Random): Task {
    const { batch } = this;
    const { admitted } = this.state;
    const proposedAmong = (drawn: number): number => Math.round(drawn * this.settings.share);
    const isProposed = proposedAmong(batch.drawn + 1) > proposedAmong(batch.drawn);
    batch.drawn++;
    if (!isProposed || admitted.length === 0) return this.context.tasks.draw(random);
    if (batch.proposed.length === 0)
      batch.proposed = random.shuffled(admitted).map((puzzle) => ({ ...puzzle, proposed: true }));
    return batch.proposed.pop() as Task;
  }

  /** Returns how many rollouts it took. */
  private async propose({ random, call, stopwatch, currentVersion }: SamplingContext): Promise<number> {
    const { context, settings, puzzles } = this;
    let rollouts = 0;
    this.state = await proposalRound(this.state, {
      settings,
      puzzles,
      random,
      signal: call.signal,
      drawSeed: () => puzzles.puzzleOf(context.tasks.draw(random)),
      measure: async (tasks) => {
        rollouts += tasks.length * settings.rollouts;
        const request = {
          tasks,
          n: settings.rollouts,
          temperature: this.stage.temperature,
          seed: random.integer(0, 2 ** 31),
        };
        const groups = await collectScored(
          context,
          { ...request, weightsVersion: await currentVersion() },
          call,
          stopwatch,
        );
        return groups.map((group) => passRate(group.map(({ result }) => result)));
      },
    });
    return rollouts;
  }

  /** Each group on an original task is a free label, and first a test of the predictor. */
  private async hear(records: readonly RolloutRecord[], signal: AbortSignal): Promise<Record<string, number>> {
    if (this.settings.pass_rate !== "predictor") return {};
    const { group_size } = this.stage;
    const firsts = [...records.keys()].filter((index) => index % group_size === 0 && !records[index].task.proposed);
    const heard = await mapInTurns(firsts, signal, (first): Labelled[] => {
      const puzzle = this.puzzles.puzzleOf(records[first].task);
      const features = this.puzzles.featuresOf(puzzle)?.difficulty;
      const value = passRate(records.slice(first, first + group_size));
      return features && value !== undefined ? [{ features, value }] : [];
    });
    const { predictor } = this.state;
    this.state = { ...this.state, predictor: withLabels(predictor, heard.flat()) };
    return calibration(predictor, heard.flat());
  }
}
