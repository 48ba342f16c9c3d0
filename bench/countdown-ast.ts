/** `countdown_ast` over HTTP: on cached puzzles beside plain `countdown`, and on new puzzles of 5 and 6 numbers. */
import { type Item, VerifierClient } from "../shared/client/index.js";
import { generatePuzzle } from "../shared/domains/countdown/generator.js";
import { Random } from "../shared/util/random.js";
import { comparison, machine, pathArgument, readRows, secondsFor, serve, spread } from "./harness.js";

const ROUNDS = 7;
const PASSES = 20;
const NEW_PUZZLES = 40;
/** Zeros, ones and repeats have by far the most solutions. */
const CROWDED = [
  { numbers: [0, 2, 3, 5, 7, 11], target: 0 },
  { numbers: [1, 2, 3, 4, 5, 6], target: 0 },
  { numbers: [1, 1, 2, 3, 4, 6], target: 1 },
];

const items = readRows<Item>(pathArgument("a JSON Lines file of Countdown rollouts")).map(({ completion, task }) => ({
  completion,
  task,
}));
const service = await serve("verifier");
const verifier = new VerifierClient(service);
const rateOf = async (reward: string): Promise<number> =>
  (items.length * PASSES) / (await secondsFor(() => verifier.score(reward, items), PASSES));

console.log(machine());
await rateOf("countdown_ast");
const rounds = [];
for (let round = 0; round < ROUNDS; round++)
  rounds.push({ ours: await rateOf("countdown_ast"), theirs: await rateOf("countdown") });
console.log(`cached puzzles, rollouts a second (target 10,000): ${comparison(rounds, "countdown")}`);

const random = new Random("bench");
for (const [size, target] of [
  [5, 50],
  [6, 2000],
]) {
  const drawn = Array.from({ length: NEW_PUZZLES }, (_, index) =>
    generatePuzzle({ sizes: [size], maxNumber: index % 2 ? 100 : 12, maxTarget: 100 }, "train", random),
  );
  const times = [];
  for (const puzzle of [
    ...drawn,
    ...CROWDED.map(({ numbers, target }) => ({ numbers: numbers.slice(0, size), target })),
  ]) {
    const item = {
      completion: `<answer>${puzzle.numbers.toReversed().slice(1).join("*")}+${puzzle.numbers.at(-1)}</answer>`,
      task: { ...puzzle },
    };
    times.push(1000 * (await secondsFor(() => verifier.score("countdown_ast", [item]))));
  }
  console.log(`a new puzzle of ${size} numbers, ms (target ${target}): ${spread(times, 1)}`);
}
await service.stop();
