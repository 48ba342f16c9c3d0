/** The two ways of choosing a mutation. Their state is plain data, and is replaced, never changed. */
import { isDeepStrictEqual } from "node:util";
import type { CurriculumSettings } from "../../../../shared/contracts/curricula.js";
import type { Mutation, Mutations } from "../../../../shared/domains/puzzle-kit.js";
import type { Random } from "../../../../shared/util/random.js";
import { mean, sum } from "../../../../shared/util/statistics.js";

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

type Arm = { pulls: number; total: number };

export function ucbProposer(
  { exploration }: Pick<CurriculumSettings, "exploration">,
  { arms }: Mutations,
): Proposer<Arm[]> {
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
        const own = paid.filter(({ mutation }) => isDeepStrictEqual(mutation, arms[arm]));
        return { pulls: pulls + own.length, total: total + sum(own.map(({ reward }) => reward)) };
      }),
  };
}

/** For each factor, a row of weights for each of its choices; and `baseline`, the reward to expect. */
type Factorized = Record<string, number[][] | number>;

function weightOf(state: Factorized | undefined, factor: string, choice: number, feature: number): number {
  return state ? (state[factor] as number[][])[choice][feature] : 0;
}

/** Two linear softmax policies, trained by REINFORCE with a moving baseline and an entropy bonus. */
export function factorizedProposer(
  { learning_rate, entropy_weight }: Pick<CurriculumSettings, "learning_rate" | "entropy_weight">,
  { factors }: Mutations,
): Proposer<Factorized> {
  const byFactor = <Value>(compute: (factor: string) => Value): Record<string, Value> =>
    Object.fromEntries(Object.keys(factors).map((factor) => [factor, compute(factor)]));

  function chances(factor: string, state: Factorized | undefined, situation: readonly number[]): number[] {
    const logits = factors[factor].map((_, choice) =>
      sum(situation.map((value, at) => value * weightOf(state, factor, choice, at))),
    );
    const masses = logits.map((logit) => Math.exp(logit - Math.max(...logits)));
    return masses.map((mass) => mass / sum(masses));
  }

  return {
    choose: (state, situations, random) =>
      situations.map((situation) =>
        byFactor((factor) => factors[factor][random.weighted(chances(factor, state, situation))]),
      ),
    learn(state, paid) {
      const earned = mean(paid.map(({ reward }) => reward));
      const baseline = Number(state?.baseline ?? earned);
      const updated = (factor: string): number[][] => {
        const slopes = paid.map(({ mutation, situation, reward }) => {
          const odds = chances(factor, state, situation);
          const logs = odds.map((chance) => Math.log(chance || Number.MIN_VALUE));
          const entropy = -sum(odds.map((chance, choice) => chance * logs[choice]));
          const slopeOf = (name: string, choice: number): number =>
            (reward - baseline) * (Number(name === mutation[factor]) - odds[choice]) -
            entropy_weight * odds[choice] * (logs[choice] + entropy);
          return factors[factor].map(slopeOf);
        });
        return factors[factor].map((_, choice) =>
          paid[0].situation.map(
            (_, at) =>
              weightOf(state, factor, choice, at) +
              learning_rate * mean(paid.map(({ situation }, index) => slopes[index][choice] * situation[at])),
          ),
        );
      };
      return {
        ...byFactor(updated),
        baseline: BASELINE_MEMORY * baseline + (1 - BASELINE_MEMORY) * earned,
      };
    },
  };
}
