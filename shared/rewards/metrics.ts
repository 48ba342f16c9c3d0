/** Counts what each reward decides and pays. */
import { Counter, type Registry } from "prom-client";
import type { RewardResult } from "../contracts/rewards.js";

/** A user's reward can name its parts freely. Those beyond this many are counted as "other". */
const MAX_PARTS = 32;

/** Counters only rise, so gains and penalties are kept apart. */
class Points {
  plus = 0;
  minus = 0;

  add(value: number): void {
    if (value > 0) this.plus += value;
    else this.minus -= value;
  }

  countIn(counter: Counter, labels: Record<string, string>): void {
    for (const sign of ["plus", "minus"] as const)
      counter.inc({ ...labels, sign }, Math.min(this[sign], Number.MAX_VALUE));
  }
}

function outcomeOf(result: RewardResult): "correct" | "wrong" | "unscored" {
  if (result.reward === null) return "unscored";
  return result.correct ? "correct" : "wrong";
}

export class RewardMetrics {
  private readonly outcomes: Counter;
  private readonly points: Counter;
  private readonly partPoints: Counter;
  private readonly unfinished: Counter;
  private readonly undecided: Counter;
  private readonly routed: Counter;
  private readonly decided: Counter;
  private readonly knownParts = new Map<string, Set<string>>();

  constructor(registry: Registry) {
    const counter = (name: string, help: string, ...labels: string[]): Counter =>
      new Counter({ name: `rewardloop_${name}_total`, help, labelNames: ["reward", ...labels], registers: [registry] });
    this.outcomes = counter("rewards", "Items by reward and outcome: correct, wrong or unscored", "outcome");
    this.points = counter(
      "reward_points",
      "Sum of the rewards paid, split by sign: the net total is plus less minus",
      "sign",
    );
    this.partPoints = counter(
      "reward_part_points",
      "Sum of each named part of a reward, split by sign: the net total is plus less minus",
      "part",
      "sign",
    );
    this.unfinished = counter("unfinished_reasoning", "Items scored wrong because their reasoning never ended");
    this.undecided = counter(
      "undecided",
      "Items scored wrong whose answer a rule could neither match with the gold nor tell apart from it",
    );
    this.decided = counter(
      "fallback",
      "Items under fallback, by whether the rule decided or the judge was asked",
      "decided_by",
    );
    this.routed = counter(
      "routed",
      "Items that were passed on to another reward, by the reward that scored them and by outcome",
      "scored_by",
      "outcome",
    );
  }

  record(reward: string, results: readonly RewardResult[]): void {
    const counts = { correct: 0, wrong: 0, unscored: 0 };
    let unfinished = 0;
    let undecided = 0;
    const total = new Points();
    const parts = new Map<string, Points>();
    const known = this.knownParts.get(reward) ?? new Set();
    this.knownParts.set(reward, known);
    const pointsOf = (name: string): Points => {
      if (known.size < MAX_PARTS) known.add(name);
      const part = known.has(name) ? name : "other";
      const points = parts.get(part) ?? new Points();
      parts.set(part, points);
      return points;
    };
    for (const result of results) {
      const outcome = outcomeOf(result);
      counts[outcome]++;
      if (result.scored_by) this.routed.inc({ reward, scored_by: result.scored_by, outcome });
      if (result.decided_by) this.decided.inc({ reward, decided_by: result.decided_by });
      if (result.reward === null) continue;
      if (result.unfinished_reasoning) unfinished++;
      if (result.undecided) undecided++;
      total.add(result.reward);
      for (const name in result.parts) (parts.get(name) ?? pointsOf(name)).add(result.parts[name]);
    }
    for (const [outcome, count] of Object.entries(counts)) this.outcomes.inc({ reward, outcome }, count);
    this.unfinished.inc({ reward }, unfinished);
    this.undecided.inc({ reward }, undecided);
    total.countIn(this.points, { reward });
    for (const [part, points] of parts) points.countIn(this.partPoints, { reward, part });
  }
}
