/** Turns written traces into the tokens that an episode with those turns would have. */
import { z } from "zod";
import type { Task } from "../../contracts/rewards.js";
import type { Environment, ScriptedTurn } from "../../domains/environment.js";
import type { Demonstration } from "../../domains/task-kind.js";
import { asStructure } from "../../rows/cells.js";
import { RewardloopError } from "../../util/errors.js";
import type { Random } from "../../util/random.js";
import { validate } from "../../util/validation.js";
import type { RolloutContext } from "../context.js";
import { pose } from "./driver.js";
import type { PolicySampler } from "./sampler.js";
import { Transcript } from "./transcript.js";

const turnsSchema = z
  .array(z.object({ role: z.enum(["policy", "inline", "user"]), text: z.string(), trained: z.boolean().optional() }))
  .min(1);

/** A file's own turns or completion come first, then the environment's trace, then the generator's. */
export function scriptFor(
  environment: Environment,
  { task: given, completion, written }: Demonstration,
  random: Random,
  countTokens: (text: string) => number,
): { task: Task; turns: ScriptedTurn[] } {
  const { turns, ...fields } = given;
  const task = pose(environment, fields);
  if (turns !== undefined)
    return { task, turns: validate(turnsSchema, asStructure(turns), { code: "invalid_task", root: ["turns"] }) };
  if (environment.demonstrate && !written) return { task, turns: environment.demonstrate(task, random, countTokens) };
  if (completion !== undefined)
    return { task, turns: environment.turnsIn?.(completion) ?? [{ role: "policy", text: completion }] };
  throw new RewardloopError(
    "invalid_recipe",
    "there is no completion to imitate; name its column in tasks.columns.completion",
  );
}

/** A turn of the policy's that nothing inline follows is closed as the model would close it. */
export function scriptedTranscript(
  { sampler, environment }: Pick<RolloutContext, "environment"> & { sampler: PolicySampler },
  task: Task,
  turns: readonly ScriptedTurn[],
  isWhole = true,
): Transcript {
  let transcript = new Transcript(sampler.encode(environment.prompt(task)));
  for (const [index, { role, text, trained }] of turns.entries()) {
    const next = turns[index + 1];
    if (role === "policy") {
      const tokenIds =
        next && next.role !== "user" ? sampler.model.tokenizer.encode(text, false) : sampler.encodeReply(text);
      transcript = transcript.withGeneration({ text, tokenIds, logprobs: [], length: tokenIds.length }, trained);
    } else transcript = transcript.withObservation({ role, text, final: isWhole && !next }, sampler);
  }
  return transcript;
}
