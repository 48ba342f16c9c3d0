/** Keeps the best paths through the decision process, by logprob plus a share of the exact value. */
import type { SearchSettings } from "../../contracts/recipe.js";
import { type ActionTally, type DecisionProcess, isRejection } from "../../domains/decision-process.js";
import { mapInTurns } from "../../util/event-loop.js";
import { groupBy } from "../../util/groups.js";
import { hashParts, Random } from "../../util/random.js";
import { sum } from "../../util/statistics.js";
import { nextTurnsInParts, type RolloutStrategy, type Trajectory, type TurnSettings } from "../rollouts/driver.js";
import { Transcript } from "../rollouts/transcript.js";
import type { Generation } from "../vocabulary.js";

const UNSAMPLED = { tokenIds: [], logprobs: [], length: 0, truncated: false };

interface Path {
  transcript: Transcript;
  state: object;
  logprob: number;
  score: number;
}

interface Search {
  start: Transcript;
  paths: Path[];
  tally: ActionTally;
}

/** The best path to each state, best first. Independent paths are all kept, wherever they have led. */
function best(process: DecisionProcess, candidates: readonly Path[], { width, independent }: SearchSettings): Path[] {
  const isWon = ({ state }: Path): number => Number(process.isWon(state));
  const ranked = candidates.toSorted((a, b) => isWon(b) - isWon(a) || b.score - a.score);
  if (independent) return ranked;
  const byState = groupBy(ranked, ({ state }) => process.stateKey(state));
  return [...byState.values()].map(([first]) => first).slice(0, width);
}

function randomMoves(process: DecisionProcess, paths: readonly Path[], { n, seed }: TurnSettings): Generation[] {
  const random = new Random(seed);
  return paths.flatMap(({ state }) => {
    const legal = process.legalActions(state);
    return Array.from({ length: n }, () => ({ text: random.pick(legal).text, ...UNSAMPLED }));
  });
}

/** Each of a task's `n` samples is a search of its own. Illegal actions are dropped, and counted. */
export function actionSearch(rules: SearchSettings): RolloutStrategy {
  const { value, value_weight, independent } = rules;
  const roots = independent ? rules.width : 1;
  const samples = independent ? 1 : rules.samples;
  return async (context, tasks, settings, call, stopwatch) => {
    const { environment, sampler } = context;
    const process = environment.process as DecisionProcess;
    const searches = tasks.flatMap((task) => {
      const start = new Transcript(sampler.encode(environment.prompt(task)));
      const root = { transcript: start, state: process.initialState(task), logprob: 0, score: 0 };
      return Array.from(
        { length: settings.n },
        (): Search => ({ start, paths: Array(roots).fill(root), tally: { actions: 0, rejections: [] } }),
      );
    });
    const isOpen = ({ state, transcript }: Path): boolean =>
      !process.isOver(state) && transcript.length < context.scenario.max_tokens;
    for (let depth = 0; searches.some(({ paths }) => paths.some(isOpen)); depth++) {
      const open = searches.flatMap((search) => search.paths.filter(isOpen).map((path) => ({ search, path })));
      const found = new Map(open.map(({ search }) => [search, [] as Path[]]));
      const draw = { ...settings, n: samples, seed: hashParts(settings.seed, depth) };
      const paths = open.map(({ path }) => path);
      const transcripts = paths.map(({ transcript }) => transcript);
      const generations =
        rules.moves === "random"
          ? randomMoves(process, paths, draw)
          : await nextTurnsInParts(context, transcripts, draw, call, stopwatch);
      await mapInTurns(generations, call.signal, (generation, index) => {
        const { search, path } = open[Math.floor(index / samples)];
        const spoken = path.transcript.withGeneration(generation);
        const state = process.execute(path.state, spoken.lastReply);
        search.tally.actions++;
        if (isRejection(state)) return search.tally.rejections.push(state.cause);
        const logprob = path.logprob + sum(generation.logprobs);
        const transcript = spoken.withObservation(
          { role: "inline", text: process.describeState(state), final: process.isOver(state) },
          sampler,
        );
        const score = logprob + (value === "none" ? 0 : value_weight * process.actionValue(state, value));
        return found.get(search)?.push({ transcript, state, logprob, score });
      });
      for (const [search, candidates] of found) search.paths = best(process, candidates, rules);
    }
    return searches.map(({ start, paths: [path], tally }): Trajectory => {
      const transcript = path && process.isOver(path.state) ? path.transcript : start;
      return { transcript, completion: transcript.completion, episode: tally, truncated: false };
    });
  };
}
