/** One round of the proposer: mutate, filter, rate, admit, learn. */

import type { CurriculumSettings } from "../../../../shared/contracts/curricula.js";
import type { Task } from "../../../../shared/contracts/rewards.js";
import type { Features } from "../../../../shared/domains/puzzle-kit.js";
import { taskKey } from "../../../../shared/episodes/tasks/source.js";
import { mapInTurns } from "../../../../shared/util/event-loop.js";
import type { Random } from "../../../../shared/util/random.js";
import { mean } from "../../../../shared/util/statistics.js";
import { admit, diversityOf, GATES, scoreOf } from "./admission.js";
import { factorizedProposer, type Proposer, ucbProposer } from "./proposers.js";
import { type Measurer, NO_PREDICTOR, type Predictor, predictRates } from "./rate-predictor.js";
import { countRejections, FILTERS, type StagePuzzles, screen } from "./screening.js";

/** Below any score of a puzzle that passes the filters. */
const FILTERED_REWARD = -1;
const ARCHIVE_SEED_SHARE = 0.5;

/** Plain data, which a round replaces and never changes. */
export interface CurriculumState {
  /** Every puzzle ever admitted. */
  archive: readonly { puzzle: Task; novelty: readonly number[] }[];
  /** Those of the latest round, which batches draw from. */
  admitted: readonly Task[];
  proposer?: unknown;
  predictor: Predictor;
  /** Of the latest round. */
  metrics: Record<string, number | null>;
}

export const FIRST_STATE: CurriculumState = {
  archive: [],
  admitted: [],
  predictor: NO_PREDICTOR,
  metrics: { round: 0 },
};

export interface RoundInputs {
  settings: CurriculumSettings;
  puzzles: StagePuzzles;
  drawSeed(): Task;
  measure: Measurer;
  random: Random;
  signal: AbortSignal;
}

function situationOf(seed: Task, { metrics, archive }: CurriculumState, { settings, puzzles }: RoundInputs): number[] {
  const ofRounds = [
    (metrics.admitted ?? 0) / settings.candidates,
    archive.length / (archive.length + settings.candidates),
    metrics.admitted_pass_rate ?? 0,
  ];
  return [1, ...puzzles.outline(seed), ...ofRounds];
}

async function ratesOf(
  candidates: Parameters<typeof predictRates>[1],
  predictor: Predictor,
  round: number,
  { settings, measure, random, signal }: RoundInputs,
): Promise<{ predictor: Predictor; rates: (number | undefined)[] }> {
  if (settings.admission === "unranked") return { predictor, rates: [] };
  if (settings.pass_rate === "rollouts")
    return { predictor, rates: await measure(candidates.map(({ puzzle }) => puzzle)) };
  const isDue = (round - 1) % settings.refresh_every === 0;
  return predictRates(predictor, candidates, { isDue, settings, measure, random, signal });
}

export async function proposalRound(state: CurriculumState, inputs: RoundInputs): Promise<CurriculumState> {
  const { settings, puzzles, random, signal } = inputs;
  const round = Number(state.metrics.round) + 1;
  const proposer = (settings.proposer === "ucb" ? ucbProposer : factorizedProposer)(
    settings,
    puzzles.mutations,
  ) as Proposer<unknown>;
  const seeds = await mapInTurns(Array.from({ length: settings.candidates }), signal, () =>
    state.archive.length > 0 && random.next() < ARCHIVE_SEED_SHARE
      ? random.pick(state.archive).puzzle
      : inputs.drawSeed(),
  );
  const situations = seeds.map((seed) => situationOf(seed, state, inputs));
  const seen = new Set([...state.archive.map(({ puzzle }) => puzzle), ...seeds].map((puzzle) => taskKey(puzzle)));
  const proposals = await mapInTurns(proposer.choose(state.proposer, situations, random), signal, (mutation, index) => {
    const puzzle = puzzles.mutate(seeds[index], mutation, random);
    return { mutation, situation: situations[index], puzzle, filter: screen(puzzle, puzzles, seen) };
  });
  const passed = await mapInTurns(
    proposals.filter(({ filter }) => !filter),
    signal,
    (proposal) => {
      const features = puzzles.featuresOf(proposal.puzzle) as Features;
      return { ...proposal, ...features, diversity: diversityOf(features.novelty, state.archive) };
    },
  );

  const { predictor, rates } = await ratesOf(passed, state.predictor, round, inputs);
  const rated = passed.map((candidate, index) => ({ ...candidate, rate: rates[index] }));
  const gates = admit(rated, settings);
  const admitted = rated.filter((_, index) => !gates[index]);
  const puzzlesAdmitted = admitted.map(({ puzzle }) => puzzle);
  const paid = [
    ...proposals.filter(({ filter }) => filter).map((proposal) => ({ ...proposal, reward: FILTERED_REWARD })),
    // An outage says nothing of a mutation.
    ...rated
      .filter(({ rate }) => rate !== undefined)
      .map((candidate) => ({ ...candidate, reward: scoreOf(candidate, settings) })),
  ];
  const meanOf = (values: number[]): number | null => (values.length > 0 ? mean(values) : null);
  return {
    archive: [...state.archive, ...admitted.map(({ puzzle, novelty }) => ({ puzzle, novelty }))],
    admitted: settings.keep ? [...state.admitted, ...puzzlesAdmitted].slice(-settings.keep) : puzzlesAdmitted,
    // Unranked puzzles earn nothing, and the proposer would only learn to pass the filters.
    proposer:
      paid.length > 0 && settings.admission !== "unranked" ? proposer.learn(state.proposer, paid) : state.proposer,
    predictor,
    metrics: {
      round,
      admitted: admitted.length,
      ...countRejections([...FILTERS, ...GATES], [...proposals.map(({ filter }) => filter), ...gates]),
      admitted_pass_rate: meanOf(admitted.flatMap(({ rate }) => rate ?? [])),
      diversity: meanOf(admitted.map(({ diversity }) => diversity)),
      proposer_reward: meanOf(paid.map(({ reward }) => reward)),
      archive_size: state.archive.length + admitted.length,
    },
  };
}
