export const PHASES = ["data", "publish", "sample", "act", "reward", "reference", "learn"] as const;
export type Phase = (typeof PHASES)[number];

/** Adds up the time that a step spends in each phase. Phases may overlap. */
export class Stopwatch {
  readonly phases = new Map<Phase, number>();
  private readonly startedAt = performance.now();

  get seconds(): number {
    return (performance.now() - this.startedAt) / 1000;
  }

  /** Adds the phases of work that was timed apart. */
  include({ phases }: Stopwatch): void {
    for (const [phase, seconds] of phases) this.phases.set(phase, (this.phases.get(phase) ?? 0) + seconds);
  }

  async time<Result>(phase: Phase, work: () => Promise<Result>): Promise<Result> {
    const before = this.seconds;
    const result = await work();
    this.phases.set(phase, (this.phases.get(phase) ?? 0) + this.seconds - before);
    return result;
  }
}
