/** A run's resumable state, as one safetensors file so that it is written atomically. */
import { mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { RUN_FORMAT, validationSchema } from "../../../shared/contracts/trainer.js";
import { encodeSafetensors, openSafetensors } from "../../../shared/model/storage/safetensors.js";
import {
  damagedFile,
  readBytes,
  selectTensors,
  type WeightSources,
} from "../../../shared/model/storage/stored-tensor.js";
import { writeAtomically } from "../../../shared/util/atomic-file.js";
import { parseJson } from "../../../shared/util/text-file.js";
import { validate } from "../../../shared/util/validation.js";

const FILE_NAME = /^step-\d{10}\.safetensors$/;
/** The state is a tensor of bytes, since a replay buffer could outgrow the header. */
const STATE = "state.json";

const modelStateSchema = z.object({
  optimizer_steps: z.int(),
  /** For each frozen copy, how many stages came before it. */
  frozen: z.array(z.int()),
  /** Its files, or the base of its adapter. */
  metadata: z.record(z.string(), z.string()),
});
export type ModelState = z.output<typeof modelStateSchema>;

/** Random streams are named by seed, stage and step, so `steps_done` stands for all of them. */
const stateSchema = z.object({
  format: z.literal(RUN_FORMAT),
  steps_done: z.int(),
  log_sizes: z.object({ metrics: z.int(), rollouts: z.int() }),
  models: z.record(z.string(), modelStateSchema),
  /** Of the stage under way: its place in its data, its own state, such as a replay buffer, and how much it sampled. */
  stage: z
    .object({ tasks: z.unknown().optional(), runner: z.unknown().optional(), rollouts: z.number().optional() })
    .optional(),
  validations: z.array(validationSchema),
  files: z.array(z.object({ name: z.string(), field: z.string(), digest: z.string() })),
});
export type CheckpointState = z.output<typeof stateSchema>;

export type TensorSets = Record<string, WeightSources>;

export interface SavedCheckpoint {
  state: CheckpointState;
  /** They stay in the file, so read them before a later checkpoint replaces it. */
  tensors(set: string, shapes: ReadonlyMap<string, readonly number[]>): WeightSources;
}

async function listFolder(directory: string): Promise<string[]> {
  await mkdir(directory, { recursive: true });
  return (await readdir(directory)).sort();
}

/** Only once this one is whole are all but the latest `keep` removed, with whatever a crash left half written. */
export async function saveCheckpoint(
  directory: string,
  { state, sets }: { state: CheckpointState; sets: TensorSets },
  keep: number,
): Promise<void> {
  const tensors = new Map(
    Object.entries(sets).flatMap(([set, members]) =>
      [...members].map(([name, tensor]) => [`${set}/${name}`, tensor] as const),
    ),
  );
  await mkdir(directory, { recursive: true });
  await writeAtomically(
    join(directory, `step-${String(state.steps_done).padStart(10, "0")}.safetensors`),
    encodeSafetensors({ tensors, metadata: {} }, { [STATE]: Buffer.from(JSON.stringify(state)) }),
  );
  const names = await listFolder(directory);
  const stale = [
    ...names.filter((name) => FILE_NAME.test(name)).slice(0, -keep),
    ...names.filter((name) => name.endsWith(".safetensors.partial")),
  ];
  for (const name of stale) await rm(join(directory, name));
}

export async function findLatestCheckpoint(directory: string): Promise<SavedCheckpoint | undefined> {
  const name = (await listFolder(directory)).findLast((each) => FILE_NAME.test(each));
  if (!name) return undefined;
  const path = join(directory, name);
  const { tensors } = openSafetensors(path);
  const stored = tensors.get(STATE);
  if (!stored) throw damagedFile(path);
  const json = parseJson(
    new TextDecoder().decode(readBytes(path, stored.offset, stored.shape[0])),
    `the state in ${path}`,
  );
  return {
    state: validate(stateSchema, json, { code: "invalid_checkpoint", source: path }),
    tensors(set, shapes) {
      const members = [...tensors].filter(([key]) => key.startsWith(`${set}/`));
      return selectTensors(
        shapes,
        new Map(members.map(([key, tensor]) => [key.slice(set.length + 1), tensor])),
        path,
        "the recipe",
      );
    },
  };
}
