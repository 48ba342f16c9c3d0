/** Whatever is wrong with an item is that item's result, and never its batch's. */
import { z } from "zod";
import { itemSchema, type Unscored } from "../contracts/rewards.js";
import type { CompletionReader } from "../reading/reading.js";
import { messageOf, RewardloopError } from "../util/errors.js";
import { describeIssues } from "../util/validation.js";
import type { ReadItem, RewardDefinition } from "./definition.js";

type ParsedItem = Omit<ReadItem, "reading"> & Partial<ReadItem>;

const FIELD_CODES: Readonly<Record<string, string>> = { task: "invalid_task", episode: "invalid_episode" };
const schemas = new WeakMap<RewardDefinition, z.ZodType<ParsedItem>>();

export function unscored(code: string, message: string): Unscored {
  return { reward: null, error: { code, message } };
}

export function failure({ name }: Pick<RewardDefinition, "name">, error: unknown): Unscored {
  return error instanceof RewardloopError
    ? unscored(error.code, error.message)
    : unscored("reward_failed", `${name} failed on this item: ${messageOf(error)}`);
}

function schemaOf(reward: RewardDefinition): z.ZodType<ParsedItem> {
  const known = schemas.get(reward);
  if (known) return known;
  const episode = reward.episode ? z.preprocess((value) => value ?? {}, reward.episode) : itemSchema.shape.episode;
  const schema = z.compile(
    z.object({ ...itemSchema.shape, task: reward.task.prefault({}), episode }),
  ) as z.ZodType<ParsedItem>;
  schemas.set(reward, schema);
  return schema;
}

export function readItem(reward: RewardDefinition, item: unknown, reader: CompletionReader): ReadItem | Unscored {
  const checked = schemaOf(reward).safeParse(item);
  if (checked.success) {
    const { data } = checked;
    data.reading = reader.read(data.completion, data.prompt);
    return data as ReadItem;
  }
  const [field] = checked.error.issues[0].path;
  return unscored(FIELD_CODES[String(field)] ?? "invalid_item", describeIssues(checked.error, item));
}
