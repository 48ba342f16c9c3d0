/** For rewards that read their task from whichever columns its data set has. */
import type { z } from "zod";
import { RewardloopError } from "../../shared/util/errors.js";
import { validate } from "../../shared/util/validation.js";

export function invalidTask(message: string): RewardloopError {
  return new RewardloopError("invalid_task", message);
}

export function readField<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  ...path: PropertyKey[]
): z.output<Schema> {
  return validate(schema, value, { code: "invalid_task", root: ["task", ...path] });
}
