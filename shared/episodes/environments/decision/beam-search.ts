/** Keeps the best paths through the decision process, by logprob plus a share of the exact value. */
import type { SearchSettings } from "../../../contracts/recipe.js";
import { mapInTurns } from "../../../util/event-loop.js";
import { hashParts } from "../../../util/random.js";
import { sum } from "../../../util/statistics.js";
import { nextTurnsInParts, type RolloutStrategy, type Trajectory } from "../../rollouts/driver.js";
import { Transcript } from "../../rollouts/transcript.js";
import { puzzleOf } from "../posing.js";
import type { ActionTally } from "./environment.js";
import { actionValue, describeState, execute, initialState, isOver, isWon, type State, stateKey } from "./process.js";

interface Path {
  transcript: Transcript;
  state: State;
  logprob: number;
  score: number;
}

interface Search {
  start: Transcript;
  paths: Path[];
  tally: ActionTally;
}

/** The best path to each state, best first. */
function best(candidates: readonly Path[], width: number): Path[] {
  const seen = new Set<string>();
  const ranked = candidates.toSorted((a, b) => Number(isWon(b.state)) - Number(isWon(a.state)) || b.score - a.score);
  return ranked.filter(({ state }) => seen.size < seen.add(stateKey(state)).size).slice(0, width);
}

/** Each of a task's `n` samples is a search of its own. Illegal actions are dropped, and counted. */
export function beamSearch({ width, samples, value, value_weight }: SearchSettings): RolloutStrategy {
  return async (context, tasks, settings, call, stopwatch) => {
    const { environment, sampler } = context;
    const searches = tasks.flatMap((task) => {
      const start = new Transcript(sampler.encode(environment.prompt(task)));
      const root = { transcript: start, state: initialState(puzzleOf(task)), logprob: 0, score: 0 };
      return Array.from(
        { length: settings.n },
        (): Search => ({ start, paths: [root], tally: { actions: 0, rejections: [] } }),
      );
    });
    const isOpen = ({ state, transcript }: Path): boolean =>
      !isOver(state) && transcript.length < context.scenario.max_tokens;
    for (let depth = 0; searches.some(({ paths }) => paths.some(isOpen)); depth++) {
      const open = searches.flatMap((search) => search.paths.filter(isOpen).map((path) => ({ search, path })));
      const found = new Map(open.map(({ search }) => [search, [] as Path[]]));
      const draw = { ...settings, n: samples, seed: hashParts(settings.seed, depth) };
      const generations = await nextTurnsInParts(
        context,
        open.map(({ path }) => path.transcript),
        draw,
        call,
        stopwatch,
      );
      await mapInTurns(generations, call.signal, (generation, index) => {
        const { search, path } = open[Math.floor(index / samples)];
        const spoken = path.transcript.withGeneration(generation);
        const state = execute(path.state, spoken.lastReply);
        search.tally.actions++;
        if ("cause" in state) return search.tally.rejections.push(state.cause);
        const logprob = path.logprob + sum(generation.logprobs);
        const transcript = spoken.withObservation(
          { role: "inline", text: describeState(state), final: isOver(state) },
          sampler,
        );
        const score = logprob + (value === "none" ? 0 : value_weight * actionValue(state, value));
        return found.get(search)?.push({ transcript, state, logprob, score });
      });
      for (const [search, candidates] of found) search.paths = best(candidates, width);
    }
    return searches.map(({ start, paths: [path], tally }): Trajectory => {
      const transcript = path && isOver(path.state) ? path.transcript : start;
      return { transcript, completion: transcript.completion, episode: tally, truncated: false };
    });
  };
}
