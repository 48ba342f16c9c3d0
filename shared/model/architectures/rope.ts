/** The settings of rotary position embeddings. */
import { z } from "zod";
import { RewardloopError } from "../../util/errors.js";
import { validate } from "../../util/validation.js";

const positive = z.number().positive();

const ropeSchema = z.looseObject({
  rope_type: z.string().optional(),
  type: z.string().optional(),
  rope_theta: positive.optional(),
  partial_rotary_factor: z.literal(1).optional(),
});

const linearSchema = z.object({ factor: positive });
const llama3Schema = linearSchema.extend({
  low_freq_factor: positive,
  high_freq_factor: positive,
  original_max_position_embeddings: z.int().positive(),
});
export type Llama3Scaling = z.output<typeof llama3Schema>;

export interface Rope {
  theta: number;
  /** Slows every rotation by this factor. */
  linear?: number;
  llama3?: Llama3Scaling;
}

/** `fallbackTheta` is for settings that give none. */
export function readRope(settings: unknown, fallbackTheta: number, source: string): Rope {
  const blame = { code: "invalid_model", source, root: ["rope_scaling"] };
  const given = validate(ropeSchema, settings ?? {}, blame);
  const theta = given.rope_theta ?? fallbackTheta;
  const type = given.rope_type ?? given.type ?? "default";
  if (type === "default") return { theta };
  if (type === "linear") return { theta, linear: validate(linearSchema, given, blame).factor };
  if (type === "llama3") return { theta, llama3: validate(llama3Schema, given, blame) };
  throw new RewardloopError("unsupported_model", `${source}: rotary scaling "${type}" is not supported`);
}
