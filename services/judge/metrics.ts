import { Counter, type Registry } from "prom-client";

export interface JudgeMetrics {
  tokens: Counter<"kind">;
  verdicts: Counter<"outcome">;
  comparisons: Counter<"order">;
}

export function judgeMetrics(registry: Registry): JudgeMetrics {
  const counter = <Label extends string>(
    name: string,
    help: string,
    label: Label,
    values: string[],
  ): Counter<Label> => {
    const made = new Counter({
      name: `rewardloop_judge_${name}_total`,
      help,
      labelNames: [label],
      registers: [registry],
    });
    for (const value of values) made.labels(value).inc(0);
    return made;
  };
  return {
    tokens: counter("tokens", "Tokens that judges read and wrote", "kind", ["prompt", "completion"]),
    comparisons: counter(
      "comparisons",
      "Pairs of replies that the judge compared, by whether the verdict held in both orders",
      "order",
      ["held", "flipped"],
    ),
    verdicts: counter("verdicts", "Verdicts asked for, by outcome", "outcome", [
      "read",
      "unreadable",
      "failed",
      "cached",
    ]),
  };
}
