/** The two ways of choosing a mutation. Their state is plain data, and is replaced, never changed. */
import type { CurriculumSettings } from "../../../../shared/contracts/curricula.js";
import type { Random } from "../../../../shared/util/random.js";
import { mean, sum } from "../../../../shared/util/statistics.js";
import { EXPRESSIONS, type Mutation, NUMBER_CHANGES } from "./mutations.js";

const BASELINE_MEMORY = 0.7;

export interface Proposal {
  mutation: Mutation;
  /** Features of the seed and of recent rounds. */
  situation: readonly number[];
}

export interface Proposer<State> {
  choose(state: State | undefined, situations: readonly (readonly number[])[], random: Random): Mutation[];
  learn(state: State | undefined, paid: readonly (Proposal & { reward: number })[]): State;
}

export const ARMS = {
  easy: { numbers: "nudge", expression: "additive" },
  medium: { numbers: "replace", expression: "multiplying" },
  hard: { numbers: "resample", expression: "dividing" },
} as const satisfies Record<string, Mutation>;

type Arm = { pulls: number; total: number };

export function ucbProposer({ exploration }: Pick<CurriculumSettings, "exploration">): Proposer<Arm[]> {
  const arms: Mutation[] = Object.values(ARMS);
  const untried = arms.map(() => ({ pulls: 0, total: 0 }));
  return {
    /** A round is paid only at its end, so each choice counts as a pull at once, or all would go to one arm. */
    choose(state = untried, situations) {
      const pulls = state.map((arm) => arm.pulls);
      return situations.map(() => {
        const bounds = state.map(({ total, pulls: paid }, arm) =>
          pulls[arm] === 0
            ? Infinity
            : total / Math.max(1, paid) + exploration * Math.sqrt((2 * Math.log(sum(pulls))) / pulls[arm]),
        );
        const arm = bounds.indexOf(Math.max(...bounds));
        pulls[arm]++;
        return arms[arm];
      });
    },
    learn: (state = untried, paid) =>
      state.map(({ pulls, total }, arm) => {
        const own = paid.filter(({ mutation }) => mutation.numbers === arms[arm].numbers);
        return { pulls: pulls + own.length, total: total + sum(own.map(({ reward }) => reward)) };
      }),
  };
}

const FACTORS = { numbers: Object.keys(NUMBER_CHANGES), expression: Object.keys(EXPRESSIONS) };
type Factor = keyof typeof FACTORS;

/** For each factor, a row of weights for each of its choices. */
type Factorized = Record<Factor, number[][]> & { baseline: number };

function chances(factor: Factor, state: Factorized | undefined, situation: readonly number[]): number[] {
  const logits = FACTORS[factor].map((_, choice) =>
    sum(situation.map((value, at) => value * (state?.[factor][choice][at] ?? 0))),
  );
  const masses = logits.map((logit) => Math.exp(logit - Math.max(...logits)));
  return masses.map((mass) => mass / sum(masses));
}

/** Two linear softmax policies, trained by REINFORCE with a moving baseline and an entropy bonus. */
export function factorizedProposer({
  learning_rate,
  entropy_weight,
}: Pick<CurriculumSettings, "learning_rate" | "entropy_weight">): Proposer<Factorized> {
  return {
    choose: (state, situations, random) =>
      situations.map((situation) => {
        const [numbers, expression] = (["numbers", "expression"] as const).map(
          (factor) => FACTORS[factor][random.weighted(chances(factor, state, situation))],
        );
        return { numbers, expression } as Mutation;
      }),
    learn(state, paid) {
      const earned = mean(paid.map(({ reward }) => reward));
      const baseline = state?.baseline ?? earned;
      const updated = (factor: Factor): number[][] => {
        const slopes = paid.map(({ mutation, situation, reward }) => {
          const odds = chances(factor, state, situation);
          const logs = odds.map((chance) => Math.log(chance || Number.MIN_VALUE));
          const entropy = -sum(odds.map((chance, choice) => chance * logs[choice]));
          const slopeOf = (name: string, choice: number): number =>
            (reward - baseline) * (Number(name === mutation[factor]) - odds[choice]) -
            entropy_weight * odds[choice] * (logs[choice] + entropy);
          return FACTORS[factor].map(slopeOf);
        });
        return FACTORS[factor].map((_, choice) =>
          paid[0].situation.map(
            (_, at) =>
              (state?.[factor][choice][at] ?? 0) +
              learning_rate * mean(paid.map(({ situation }, index) => slopes[index][choice] * situation[at])),
          ),
        );
      };
      return {
        numbers: updated("numbers"),
        expression: updated("expression"),
        baseline: BASELINE_MEMORY * baseline + (1 - BASELINE_MEMORY) * earned,
      };
    },
  };
}
