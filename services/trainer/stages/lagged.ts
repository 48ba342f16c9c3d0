/**
 * An `rl` stage with `max_policy_lag`: later steps are sampled while this one is learnt.
 * Step n always samples from the weights that step n - lag began with, so a run does not depend on which half is faster.
 */
import { setMaxListeners } from "node:events";
import { Stopwatch } from "../../../shared/episodes/rollouts/stopwatch.js";
import type { Resumable } from "../../../shared/episodes/tasks/source.js";
import { readWeights, type WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import type { HalvedRunner, SampledStep } from "./rl.js";
import type { StageRunner, StepContext, StepOutcome } from "./stage.js";

type Shapes = ReadonlyMap<string, readonly number[]>;

/** What a stage needs of its run to sample a step that has not begun. */
export interface Lookahead {
  /** Of the tensors that the stage trains. */
  shapes: Shapes;
  weights(): Promise<WeightSources>;
  /** Publishes weights as they were after `steps` steps of the stage, until `slot` is used again. */
  offer(slot: number, weights: WeightSources, steps: number): Promise<string>;
  stepAt(number: number): Pick<StepContext, "number" | "random" | "call">;
}

/** Where sampling stood after a step. It has since gone further, but a resumed run goes on from here. */
interface Bookmark {
  tasks: unknown;
  runner: unknown;
}

interface Ready {
  sampled: SampledStep;
  stopwatch: Stopwatch;
  bookmark: Bookmark;
}

function inSlot<Item>(slot: number, tensors: ReadonlyMap<string, Item>): [string, Item][] {
  return [...tensors].map(([name, tensor]) => [`${slot}/${name}`, tensor]);
}

export class LaggedRunner implements StageRunner {
  /** The weights that sample the next `lag` steps, in order. */
  private earlier: WeightSources[] = [];
  /** The steps that are sampled or waiting to be, in order. */
  private readonly queue: Promise<Ready>[] = [];
  private bookmark?: Bookmark;
  private readonly closing = new AbortController();

  constructor(
    private readonly inner: HalvedRunner,
    private readonly tasks: Resumable,
    private readonly run: Lookahead,
    private readonly plan: { lag: number; steps: number },
  ) {}

  save(): Bookmark | undefined {
    return this.bookmark;
  }

  restore(saved: unknown): void {
    this.bookmark = saved as Bookmark;
    this.tasks.restore?.(this.bookmark.tasks);
    this.inner.restore?.(this.bookmark.runner);
  }

  async tensors(): Promise<WeightSources> {
    return new Map(this.earlier.flatMap((weights, slot) => inSlot(slot, weights)));
  }

  async restoreTensors(read: (shapes: Shapes) => WeightSources): Promise<void> {
    const { shapes } = this.run;
    this.earlier = Array.from({ length: this.plan.lag }, (_, slot) => {
      const stored = [...readWeights(read(new Map(inSlot(slot, shapes))))];
      return new Map(stored.map(([name, tensor]) => [name.slice(`${slot}/`.length), tensor]));
    });
  }

  async step(step: StepContext): Promise<StepOutcome> {
    const { queue, plan } = this;
    const latest = await step.stopwatch.time("publish", () => this.run.weights());
    const window = [...(this.earlier.length > 0 ? this.earlier : Array<WeightSources>(plan.lag).fill(latest)), latest];
    while (queue.length <= plan.lag && step.number + queue.length <= plan.steps)
      this.enqueue(step.number + queue.length, window[queue.length], step.referenceVersion);

    const before = step.stopwatch.seconds;
    const { sampled, stopwatch, bookmark } = await queue[0];
    const wait_seconds = step.stopwatch.seconds - before;
    step.stopwatch.include(stopwatch);

    const outcome = await this.inner.learn(sampled, step);
    void queue.shift();
    this.earlier = window.slice(1);
    this.bookmark = bookmark;
    return { ...outcome, metrics: { ...outcome.metrics, policy_lag: sampled.lag, wait_seconds } };
  }

  /** Ends the sampling of steps that will not be learnt. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.queue);
  }

  private enqueue(number: number, weights: WeightSources, referenceVersion?: string): void {
    const lag = Math.min(this.plan.lag, number - 1);
    const { call, ...place } = this.run.stepAt(number);
    const signal = AbortSignal.any([call.signal, this.closing.signal]);
    // Every episode that is under way listens for a stop.
    setMaxListeners(0, signal);
    const previous = this.queue.at(-1);
    const sample = async (): Promise<Ready> => {
      const stopwatch = new Stopwatch();
      const slot = number % (this.plan.lag + 1);
      const version = await stopwatch.time("publish", () => this.run.offer(slot, weights, number - 1 - lag));
      // One at a time, since each goes on from the last one's place in the data and in the replay buffer.
      await previous;
      const context = { ...place, call: { ...call, signal }, stopwatch, referenceVersion };
      const sampled = await this.inner.sample({ ...context, currentVersion: async () => version }, lag);
      return { sampled, stopwatch, bookmark: { tasks: this.tasks.save?.(), runner: this.inner.save?.() } };
    };
    const ready = sample();
    // A failure is reported when its step's turn comes.
    ready.catch(() => {});
    this.queue.push(ready);
  }
}
