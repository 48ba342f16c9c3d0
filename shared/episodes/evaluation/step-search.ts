/** Test-time search over steps of reasoning, guided by a process reward. */
import type { SearchSettings } from "../../contracts/recipe.js";
import type { RewardSpec, Task } from "../../contracts/rewards.js";
import { hashParts } from "../../util/random.js";
import type { RolloutContext } from "../context.js";
import { itemOf, scoreInParts } from "../rollouts/collect.js";
import { nextTurnsInParts, type RolloutStrategy, type Trajectory } from "../rollouts/driver.js";
import { Transcript } from "../rollouts/transcript.js";

interface Path extends Trajectory {
  score: number;
  isDone: boolean;
}

interface Tree {
  task: Task;
  open: Transcript[];
  done: Path[];
  error?: Trajectory["error"];
}

const bestFirst = (a: Path, b: Path): number => b.score - a.score;

/** Of the best distinct candidates, those that have ended are set aside, and the rest go on. */
function advance(tree: Tree, candidates: readonly Path[], kept: number): void {
  const distinct = [...new Map(candidates.map((path) => [path.completion, path])).values()];
  const best = distinct.sort(bestFirst).slice(0, kept);
  tree.done.push(...best.filter(({ isDone }) => isDone));
  tree.open = best.filter(({ isDone }) => !isDone).map(({ transcript }) => transcript);
}

/**
 * `beam` keeps the `width` best paths of one tree, and `dvts` the one best of each of `width` trees. Both sample
 * `width × samples` steps at each depth, and return the finished path that scores highest.
 */
export function stepSearch(
  { method, width, samples, step_end }: SearchSettings,
  selector: RewardSpec,
): RolloutStrategy {
  const [treeCount, kept] = method === "dvts" ? [width, 1] : [1, width];
  return async (given, tasks, settings, call, stopwatch) => {
    const context: RolloutContext = { ...given, environment: { ...given.environment, stop: [step_end] } };
    const { environment, sampler, scenario, clients } = context;
    const searches = tasks.flatMap((task) => {
      const start = new Transcript(sampler.encode(environment.prompt(task)));
      const plant = (): Tree => ({ task, open: Array(kept).fill(start), done: [] });
      return Array.from({ length: settings.n }, () => ({ start, trees: Array.from({ length: treeCount }, plant) }));
    });
    const trees = searches.flatMap((search) => search.trees);
    for (let depth = 0; trees.some(({ open }) => open.length > 0); depth++) {
      const parents = trees.flatMap((tree) => tree.open.map((transcript) => ({ tree, transcript })));
      const draw = { ...settings, n: samples, seed: hashParts(settings.seed, depth) };
      const generations = await nextTurnsInParts(
        context,
        parents.map(({ transcript }) => transcript),
        draw,
        call,
        stopwatch,
      );
      const children = generations.map((generation, index) => {
        const { tree, transcript: earlier } = parents[Math.floor(index / samples)];
        const transcript = earlier.withGeneration(generation);
        const truncated =
          generation.truncated || (generation.text.includes(step_end) && transcript.length >= scenario.max_tokens);
        return {
          tree,
          transcript,
          completion: transcript.completion,
          truncated,
          isDone: truncated || !generation.text.includes(step_end),
        };
      });
      const items = new Map(
        children.map((child) => [JSON.stringify([child.tree.task, child.completion]), itemOf(child, child.tree.task)]),
      );
      const results = await scoreInParts(clients.verifier, selector, [...items.values()], call);
      const resultOf = new Map([...items.keys()].map((key, index) => [key, results[index]]));
      const found = new Map(parents.map(({ tree }) => [tree, [] as Path[]]));
      for (const { tree, ...child } of children) {
        const result = resultOf.get(JSON.stringify([tree.task, child.completion]));
        if (result?.reward === null) tree.error = result.error;
        else found.get(tree)?.push({ ...child, score: Number(result?.reward) });
      }
      for (const [tree, candidates] of found) advance(tree, candidates, kept);
    }
    return searches.map(({ start, trees }): Trajectory => {
      const [best] = trees.flatMap(({ done }) => done).sort(bestFirst);
      const error = trees.find((tree) => tree.error)?.error;
      return error ? { transcript: start, completion: "", truncated: false, error } : best;
    });
  };
}
