/** A run's resumable state, as one safetensors file so that it is written atomically. */
import { mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { writeAtomically } from "../../shared/atomic-file.js";
import { RUN_FORMAT } from "../../shared/contracts/trainer.js";
import { encodeSafetensors, type Metadata, openSafetensors } from "../../shared/model/storage/safetensors.js";
import { selectTensors, type WeightSources } from "../../shared/model/storage/stored-tensor.js";
import { parseJson } from "../../shared/text-file.js";
import { validate } from "../../shared/validation.js";
import type { OptimizerState } from "./learner/learner.js";
import type { LogSizes } from "./run-folder.js";

const FILE_NAME = /^step-\d{10}\.safetensors$/;

const stateSchema = z.object({
  format: z.literal(RUN_FORMAT),
  steps_done: z.int(),
  optimizer_steps: z.int(),
  log_sizes: z.object({ metrics: z.int(), rollouts: z.int() }),
});

/** Random streams are named by seed, stage and step, so `stepsDone` stands for them and for the data position. */
export interface Checkpoint {
  stepsDone: number;
  weights: WeightSources;
  /** The weights that the stage began with. */
  reference: WeightSources;
  optimizer: OptimizerState<WeightSources>;
  logSizes: LogSizes;
}

async function listCheckpoints(directory: string): Promise<string[]> {
  await mkdir(directory, { recursive: true });
  return (await readdir(directory)).filter((name) => FILE_NAME.test(name)).sort();
}

/** Earlier checkpoints are removed once this one is whole. */
export async function saveCheckpoint(
  directory: string,
  metadata: Metadata,
  { stepsDone, weights, reference, optimizer, logSizes }: Checkpoint,
): Promise<void> {
  const sets = {
    model: weights,
    reference,
    first_moment: optimizer.firstMoments,
    second_moment: optimizer.secondMoments,
  };
  const tensors = new Map(
    Object.entries(sets).flatMap(([set, members]) =>
      [...members].map(([name, tensor]) => [`${set}/${name}`, tensor] as const),
    ),
  );
  const state: z.input<typeof stateSchema> = {
    format: RUN_FORMAT,
    steps_done: stepsDone,
    optimizer_steps: optimizer.steps,
    log_sizes: logSizes,
  };
  const name = `step-${String(stepsDone).padStart(10, "0")}.safetensors`;
  const earlier = (await listCheckpoints(directory)).filter((other) => other !== name);
  await writeAtomically(
    join(directory, name),
    encodeSafetensors({ tensors, metadata: { ...metadata, state: JSON.stringify(state) } }),
  );
  for (const other of earlier) await rm(join(directory, other));
}

export interface SavedCheckpoint {
  metadata: Metadata;
  /** Its tensors stay in the file, so read them before the next checkpoint replaces it. */
  open(shapes: ReadonlyMap<string, readonly number[]>): Checkpoint;
}

export async function findLatestCheckpoint(directory: string): Promise<SavedCheckpoint | undefined> {
  const name = (await listCheckpoints(directory)).at(-1);
  if (!name) return undefined;
  const path = join(directory, name);
  const { tensors, metadata } = openSafetensors(path);
  const state = validate(stateSchema, parseJson(metadata.state ?? "", `the state in ${path}`), {
    code: "invalid_checkpoint",
    source: path,
  });
  const open: SavedCheckpoint["open"] = (shapes) => {
    const setOf = (set: string): WeightSources => {
      const members = [...tensors].filter(([key]) => key.startsWith(`${set}/`));
      return selectTensors(
        shapes,
        new Map(members.map(([key, tensor]) => [key.slice(set.length + 1), tensor])),
        path,
        "the recipe",
      );
    };
    return {
      stepsDone: state.steps_done,
      weights: setOf("model"),
      reference: setOf("reference"),
      optimizer: {
        steps: state.optimizer_steps,
        firstMoments: setOf("first_moment"),
        secondMoments: setOf("second_moment"),
      },
      logSizes: state.log_sizes,
    };
  };
  return { metadata, open };
}
