/** How well `arithmetic_steps` finds the first wrong step of ProcessBench's solutions. */
import { VerifierClient } from "../shared/client/index.js";
import { pathArgument, readRows, serve } from "./harness.js";

const rows = readRows<{ steps: string[]; label: number }>(pathArgument("a JSON Lines file of ProcessBench rows"));
const items = rows.map(({ steps }) => ({
  completion: steps.map((step) => step.replace(/\n\s*\n/g, "\n")).join("\n\n"),
  task: {},
}));
const service = await serve("verifier");
const results = await new VerifierClient(service).score({ name: "arithmetic_steps", split: "paragraph" }, items);
await service.stop();

const outcomes = results.map((result, index) => {
  if (result.reward === null) throw new Error(result.error.message);
  return { label: rows[index].label, found: result.first_wrong_step ?? -1 };
});
const [onCorrect, onWrong] = [true, false].map((isCorrect) => {
  const group = outcomes.filter(({ label }) => label < 0 === isCorrect);
  const agreed = group.filter(({ label, found }) => label === found).length;
  const flagged = group.filter(({ found }) => found >= 0).length;
  console.log(`labelled ${isCorrect ? "correct" : "wrong"}: ${group.length}; flagged ${flagged}; agreed on ${agreed}`);
  return agreed / group.length;
});
console.log(
  `F1, the harmonic mean of the two accuracies: ${((2 * onCorrect * onWrong) / (onCorrect + onWrong)).toFixed(3)}`,
);
