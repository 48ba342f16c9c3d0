/** Real gold answers against themselves, and against their seeded mutants. It prints every mutant that is paid. */
import { mutantsOf } from "../peers/math-mutants.js";
import { Answer } from "../services/verifier/math/answer.js";
import { compareMeanings } from "../services/verifier/math/verdict.js";
import { VerifierClient } from "../shared/client/index.js";
import { Random } from "../shared/util/random.js";
import { pathArgument, serve } from "./harness.js";
import { inParts } from "./math-sets.js";

const TOLERANCE = { significantDigits: 6, goldDigits: 3, thingsAskedFor: () => [] };
/** How much of a text is shown on each side of a change. */
const CONTEXT = 50;

function aroundChange(gold: string, mutant: string): string {
  const at = [...gold].findIndex((character, index) => character !== mutant[index]);
  const cut = (text: string): string => text.slice(Math.max(0, at - CONTEXT), at < 0 ? undefined : at + CONTEXT);
  return `${cut(gold)}  |  ${cut(mutant)}`.replaceAll("\n", " ");
}

const service = await serve("verifier");
const verifier = new VerifierClient(service);
const boxed = (answer: string, said: string): { completion: string; task: { answer: string } } => ({
  completion: `\\boxed{${said}}`,
  task: { answer },
});

for (const [name, rows] of inParts(pathArgument("a folder with math-golds.jsonl"), "math-golds")) {
  const golds = rows.map(({ task }) => task.answer);
  const own = await verifier.score(
    "math",
    golds.map((gold) => boxed(gold, gold)),
  );
  const matched = own.filter(({ reward }) => reward === 1).length;
  const parsed = golds.filter((gold) => compareMeanings(new Answer(gold), new Answer(gold), TOLERANCE).kind === "same");
  console.log(`\n${name}, ${golds.length} rows: ${matched} match themselves, and ${parsed.length} by being parsed`);
  for (const [index, { reward }] of own.entries()) if (reward !== 1) console.log(`  no match: ${golds[index]}`);

  const mutants = [...new Set(golds)].flatMap((gold) =>
    mutantsOf(gold, new Random("mutants", gold)).map((mutant) => ({ gold, ...mutant })),
  );
  const results = await verifier.score(
    "math",
    mutants.map(({ gold, text }) => boxed(gold, text)),
  );
  const paid = mutants.filter((_, index) => results[index].reward === 1);
  console.log(`${paid.length} of ${mutants.length} mutants are paid`);
  for (const { kind, gold, text } of paid) console.log(`  ${kind}: ${aroundChange(gold, text)}`);
}
await service.stop();
