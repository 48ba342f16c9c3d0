import { TrainerClient } from "../shared/client/trainer.js";
import type { Recipe } from "../shared/contracts/recipe.js";

/** Reading a large model once, or a large file, can take this long. */
export const CHECK_SECONDS = 3600;

/** Prints what `train --check` found, and returns the exit code. */
export async function checkRun(url: string, apiKey: string | undefined, recipe: Recipe): Promise<number> {
  const trainer = new TrainerClient({ url, apiKey, timeoutSeconds: CHECK_SECONDS });
  const { checked, mismatches, notes } = await trainer.check({ recipe });
  for (const note of notes) console.log(`Note: ${note}`);
  if (mismatches.length === 0) {
    console.log(`${recipe.name} is ready to train. Checked: ${["recipe", ...checked].join(", ")}`);
    return 0;
  }
  const count = mismatches.length === 1 ? "1 mismatch" : `${mismatches.length} mismatches`;
  console.error(`rewardloop: ${recipe.name} would be refused, for ${count}`);
  for (const { service, problem, cure } of mismatches) {
    console.error(`\n  ${service}: ${problem}`);
    if (cure) console.error(`  cure: ${cure}`);
  }
  return 1;
}
