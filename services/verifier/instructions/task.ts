/** Reads a row's instructions, as IFEval and open-instruct lay them out. */
import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import { asStructure } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt } from "../../../shared/util/errors.js";
import { invalidTask, readField } from "../task-fault.js";
import type { Check } from "./check.js";
import { LAYOUT_CHECKS } from "./layout-checks.js";
import { WORDING_CHECKS } from "./wording-checks.js";

const MAX_INSTRUCTIONS = 100;
const CHECKS = new Map(Object.entries({ ...WORDING_CHECKS, ...LAYOUT_CHECKS }));

const idsSchema = listOf(z.string(), { min: 1, max: MAX_INSTRUCTIONS });
const kwargsSchema = listOf(z.record(z.string(), z.unknown()).nullable(), { max: MAX_INSTRUCTIONS });

export const instructionsTaskSchema = z.object({
  instruction_id_list: z.unknown().optional().describe("IFEval's names, such as punctuation:no_comma"),
  kwargs: z.unknown().optional().describe("For each instruction, an object of its arguments"),
  answer: z.unknown().optional().describe("Or both in one, as open-instruct's ground_truth has them"),
  topic_words: z.unknown().optional().describe("For min_topic_words: the starts of words that belong to the subject"),
  question: z.unknown().optional(),
});

export interface Instruction {
  id: string;
  check: Check;
  given: Row;
}

/** A table gives every row every argument, and fills those that it does not use. */
function withoutFillers(given: Row, { arguments: { shape } }: Check): Row {
  const isFiller = (name: string, value: unknown): boolean =>
    value === null || (!Object.hasOwn(shape, name) && (!value || (Array.isArray(value) && value.length === 0)));
  return Object.fromEntries(Object.entries(given).filter(([name, value]) => !isFiller(name, value)));
}

export function readInstructions(task: z.output<typeof instructionsTaskSchema>): Instruction[] {
  const [held] = task.instruction_id_list === undefined ? [asStructure(task.answer)].flat() : [];
  const source = isRow(held) ? { instruction_id_list: held.instruction_id, ...held } : task;
  const ids = readField(idsSchema, asStructure(source.instruction_id_list), "instruction_id_list");
  const kwargs = readField(kwargsSchema, asStructure((source as Row).kwargs) ?? ids.map(() => null), "kwargs");
  if (kwargs.length !== ids.length)
    throw invalidTask(`task.kwargs has ${kwargs.length} entries for ${ids.length} instructions`);
  return ids.map((id, index) => {
    const check = CHECKS.get(id);
    if (!check) throw invalidTask(`task.instruction_id_list: "${excerpt(id)}" is not one of IFEval's 25 instructions`);
    const given = readField(check.arguments, withoutFillers(kwargs[index] ?? {}, check), "kwargs", index);
    return { id, check, given };
  });
}
