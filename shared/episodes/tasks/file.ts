import type { Task } from "../../contracts/rewards.js";
import type { FileTasks } from "../../contracts/tasks.js";
import { counted, RewardloopError } from "../../util/errors.js";
import { hashParts, Random } from "../../util/random.js";
import { Epochs } from "./epochs.js";
import { fieldsIn } from "./prompts.js";
import { type TaskSource, taskKey } from "./source.js";
import { type FoundFile, readTaskFiles, type TaskRow } from "./task-file.js";

export interface FileAccess {
  /** The real path of a file that a recipe names in `field`, if it may be read. */
  locate(name: string, field: string): Promise<string>;
  /** The same for a name that may be a folder or a glob: its files, in order. */
  list(name: string, field: string): Promise<FoundFile[]>;
  /** Takes what the user should be told about a file, each time that it is opened. */
  note?(message: string): void;
  /** Decides the order of its rows. */
  seed: string;
  /** The recipe's prompt, whose fields tell one task from another. */
  template?: string;
  /** The folder of the user's own judge prompts. */
  promptsDir?: string;
  /** For a stage's own file, the recipe's tasks. What they hold out is skipped, and nothing more is set aside. */
  within?: TaskSource;
}

export async function openTaskFile(
  name: string,
  field: string,
  reading: Pick<FileTasks, "columns" | "decimal">,
  access: FileAccess,
): Promise<TaskRow[]> {
  const shown = fieldsIn(access.template);
  const { rows, notes } = await readTaskFiles(await access.list(name, field), name, reading);
  for (const message of notes) access.note?.(message);
  return rows.map((row) => {
    const blank = shown.filter((column) => row.blank.includes(column));
    return blank.length === 0
      ? row
      : { ...row, task: { ...row.task, ...Object.fromEntries(blank.map((column) => [column, ""])) } };
  });
}

export async function fileTasks(settings: FileTasks, access: FileAccess): Promise<TaskSource> {
  const { path, eval_path, held_out_share, key } = settings;
  const keyOf = (task: Task): string =>
    key ? JSON.stringify(key.map((field) => task[field])) : taskKey(task, access.template);
  const rows = await openTaskFile(path, "tasks.path", settings, access);
  const evalRows = eval_path ? await openTaskFile(eval_path, "tasks.eval_path", settings, access) : undefined;
  const share = access.within ? 0 : held_out_share;
  // By content, so the split survives shuffling and repeated rows fall on one side.
  const aside = evalRows ?? rows.filter(({ task }) => hashParts("file", keyOf(task)) / 2 ** 32 < share);
  const heldOut = new Map(aside.map((row) => [keyOf(row.task), row]));
  const isHeldOut = (task: Task): boolean => heldOut.has(keyOf(task));
  const training = rows.filter(({ task }) => !isHeldOut(task) && !access.within?.isHeldOut(task));
  const epochs = new Epochs(training, access.seed);

  function refusal(problem: string): RewardloopError {
    const distinct = new Set(rows.map(({ task }) => keyOf(task))).size;
    const hint = `. Its ${rows.length} rows count as ${counted(distinct, "task")}; list the fields that tell them apart in tasks.key`;
    return new RewardloopError("invalid_recipe", distinct < rows.length ? problem + hint : problem);
  }

  function next(): TaskRow {
    if (training.length > 0) return epochs.next();
    throw refusal(`every row of ${path} is held out, so there is nothing to train on`);
  }

  return {
    listed: training,
    draw: () => next().task,
    demonstrate: next,
    async heldOut(count, seed) {
      if (count > 0 && heldOut.size === 0)
        throw refusal(
          `no row of ${path} is held out; give tasks.eval_path, raise tasks.held_out_share, or set eval.count to 0`,
        );
      return new Random("held-out", seed)
        .shuffled([...heldOut.values()])
        .slice(0, count)
        .map(({ task }) => task);
    },
    isHeldOut,
    placeOf: (task) => heldOut.get(keyOf(task))?.place,
    save: () => epochs.save(),
    restore: (saved) => epochs.restore(saved),
  };
}
