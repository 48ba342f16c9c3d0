/**
 * Continuous batching: calls join and leave the batch between runs of the network. What it does
 * depends only on the calls and their order, never on the clock.
 */
import { sum } from "../../util/statistics.js";
import type { SampledToken } from "../engine.js";
import { Batcher, type Entry, maxLogitRows } from "./batches.js";
import type { Branch } from "./branch.js";
import { Distribution } from "./distribution.js";
import type { FedWeights, Job } from "./job.js";
import type { Network } from "./network.js";
import { type PagePool, pagesFor } from "./page-pool.js";
import { type Outcome, Runner } from "./runner.js";
import type { Sample } from "./sample.js";

/** Beyond this many samples, only a call that has none running is let in. */
const MAX_RUNNING_SAMPLES = 512;
/** A sample is let in if it can grow this much. Few reach their limit, so reserving all of it would waste the cache. */
const HEADROOM_TOKENS = 256;

interface Call {
  waiting: Branch[];
  /** How many of its samples are running, with a branch that only scores as one. */
  running: number;
  cachedTokens: number;
  drawn: SampledToken[];
  resolve(cachedTokens: number): void;
  reject(error: unknown): void;
}

const weightOf = (branch: Branch): number => Math.max(1, branch.samples.length);

/** In pages, for each of its samples. */
const headroomOf = ({ samples }: Branch): number => pagesFor(Math.min(HEADROOM_TOKENS, samples[0]?.remaining ?? 0));

const demandOf = (branch: Branch): number =>
  branch.shortfall(branch.pending) + branch.samples.length * headroomOf(branch);

export class Scheduler {
  private readonly calls = new Map<Job, Call>();
  /** Oldest first. */
  private readonly running = new Set<Branch>();
  private readonly batcher: Batcher;
  private readonly runner: Runner;
  private working = false;
  /** How many branches have had to give their pages up and start again. */
  preemptions = 0;

  constructor(
    private readonly network: Network,
    private readonly pool: PagePool,
  ) {
    this.batcher = new Batcher(network.config);
    this.runner = new Runner(network, pool);
  }

  /** Resolves once every branch has ended, with how many of their prompts' tokens the cache had. */
  run(job: Job, branches: Branch[]): Promise<number> {
    if (branches.length === 0) return Promise.resolve(0);
    return new Promise((resolve, reject) => {
      this.calls.set(job, { waiting: branches.toReversed(), running: 0, cachedTokens: 0, drawn: [], resolve, reject });
      if (!this.working) void this.work();
    });
  }

  private async work(): Promise<void> {
    this.working = true;
    while (this.calls.size > 0) {
      for (const job of this.calls.keys()) this.guard(job, job.throwIfCancelled);
      this.admit();
      for (const weights of new Set([...this.running].map(({ job }) => job.weights))) await this.step(weights);
    }
    this.working = false;
  }

  private guard(job: Job, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(job, error);
    }
  }

  private fail(job: Job, error: unknown): void {
    for (const branch of this.running) if (branch.job === job) this.stop(branch);
    this.calls.get(job)?.reject(error);
    this.calls.delete(job);
  }

  private callOf({ job }: Branch): Call {
    return this.calls.get(job) as Call;
  }

  private start(branch: Branch): void {
    this.running.add(branch);
    this.callOf(branch).running += weightOf(branch);
  }

  private stop(branch: Branch): void {
    this.running.delete(branch);
    this.callOf(branch).running -= weightOf(branch);
    branch.release();
  }

  /** The call with the fewest samples running goes first, so that a large one does not hold up a small one. */
  private admit(): void {
    const queued = (): Call[] => [...this.calls.values()].filter(({ waiting }) => waiting.length > 0);
    if (queued().length === 0) return;
    let samples = 0;
    let room = this.pool.available;
    const count = (branch: Branch): void => {
      samples += weightOf(branch);
      room -= demandOf(branch);
    };
    for (const branch of this.running) count(branch);
    for (let calls = queued(); calls.length > 0; calls = queued()) {
      const call = calls.reduce((least, other) => (other.running < least.running ? other : least));
      const branch = call.waiting[call.waiting.length - 1];
      count(branch);
      const fits =
        call.running > 0 ? room >= 0 && samples <= MAX_RUNNING_SAMPLES : room >= 0 || demandOf(branch) <= this.spare();
      if (this.running.size > 0 && !fits) return;
      call.waiting.pop();
      this.start(branch);
    }
  }

  /**
   * The pages open to a call that has nothing running: each other call keeps headroom for only one sample.
   * If they run out later, the newest branch gives way, so the oldest always goes on.
   */
  private spare(): number {
    const headroom = new Map<Job, number>();
    let pages = this.pool.available;
    for (const branch of this.running) {
      pages -= branch.shortfall(branch.pending);
      headroom.set(branch.job, headroomOf(branch));
    }
    return pages - sum([...headroom.values()]);
  }

  /** One prefill run, and a token for each call that is past its prompts. */
  private async step(weights: FedWeights): Promise<void> {
    const lane = (): Branch[] => [...this.running].filter(({ job }) => job.weights === weights);
    const prefilling = (): Branch[] => lane().filter(({ pending }) => pending > 1);
    for (const branch of prefilling()) {
      const saved = branch.reuse();
      if (branch.isFirstOfPrompt) this.callOf(branch).cachedTokens += saved;
    }
    const prompts = prefilling();
    if (prompts.length > 0) await this.execute(weights, this.batcher.prefill(prompts));
    const busy = new Set(prefilling().map(({ job }) => job));
    await this.decode(
      weights,
      lane().filter(({ job }) => !busy.has(job)),
    );
    for (const [job, call] of this.calls) {
      if (call.drawn.length > 0) job.onTokens?.(call.drawn.splice(0));
      if (call.running > 0 || call.waiting.length > 0) continue;
      this.calls.delete(job);
      call.resolve(call.cachedTokens);
    }
  }

  /** The window serves the weights of the oldest branch, since two sets of weights would keep refilling it. */
  private async decode(weights: FedWeights, branches: readonly Branch[]): Promise<void> {
    const [oldest] = this.running;
    const hasWindow = oldest?.job.weights === weights;
    const tiled = new Set(hasWindow ? this.runner.window.select(branches, maxLogitRows(this.network.config)) : []);
    await this.execute(
      weights,
      [...tiled].map((branch) => ({ branch, count: 1 })),
      true,
    );
    for (const entries of this.batcher.decode(branches.filter((branch) => !tiled.has(branch))))
      await this.execute(weights, entries);
  }

  /** When the cache is full, the newest branch gives its pages up, and waits to compute them again. */
  private makeRoom({ branch, count }: Entry): void {
    while (this.running.has(branch) && branch.shortfall(count) > this.pool.available) {
      const newest = [...this.running].at(-1) as Branch;
      if (this.running.size === 1) throw new Error("a sequence is longer than the whole cache");
      this.stop(newest);
      newest.isFirstOfPrompt = false;
      this.callOf(newest).waiting.push(newest);
      this.preemptions++;
    }
    if (this.running.has(branch)) branch.reserve(count);
  }

  private async execute(weights: FedWeights, planned: readonly Entry[], isTiled = false): Promise<void> {
    for (const entry of planned) this.guard(entry.branch.job, () => this.makeRoom(entry));
    const entries = planned.filter(({ branch }) => this.running.has(branch));
    if (entries.length === 0) return;
    try {
      const outcomes = await this.runner.run(weights, entries, isTiled);
      for (const [index, entry] of entries.entries())
        if (this.running.has(entry.branch)) this.guard(entry.branch.job, () => this.absorb(entry, outcomes[index]));
    } catch (error) {
      for (const { branch } of entries) this.fail(branch.job, error);
    }
  }

  private absorb({ branch, count }: Entry, outcome: Outcome): void {
    branch.advance(count);
    for (const logprob of "logprobs" in outcome ? outcome.logprobs : []) branch.tap?.targets?.take(logprob);
    const rows = "rows" in outcome ? outcome.rows : [];
    const last = branch.pending === 0 && branch.samples.length > 0 ? rows.pop() : undefined;
    for (const row of rows) branch.tap?.take(row);
    if (last) this.draw(branch, new Distribution(last, branch.job.shaping));
    else if (branch.pending === 0) this.stop(branch);
  }

  /** Draws a token for every sample, and forks the branch for each further token that was drawn. */
  private draw(branch: Branch, distribution: Distribution): void {
    const call = this.callOf(branch);
    const byToken = new Map<number, Sample[]>();
    for (const sample of branch.samples) {
      const tokenId = sample.extend(distribution);
      if (branch.job.onTokens) call.drawn.push(sample.latest);
      if (!sample.finished) byToken.set(tokenId, [...(byToken.get(tokenId) ?? []), sample]);
    }
    const [first, ...others] = byToken;
    if (!first) {
      this.stop(branch);
      return;
    }
    for (const [tokenId, samples] of others) {
      const twin = branch.fork(samples);
      twin.tokens.push(tokenId);
      this.start(twin);
    }
    call.running -= branch.samples.length - first[1].length;
    branch.samples = first[1];
    branch.tokens.push(first[0]);
  }
}
