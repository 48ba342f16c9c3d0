/** LoRA: a projection `W·x` becomes `W·x + scale · up · down · x`. */
import type { LoraSettings } from "../contracts/recipe.js";
import { RewardloopError } from "../util/errors.js";
import type { Random } from "../util/random.js";
import { type DecoderConfig, projectionsOf } from "./config.js";
import { sizeOf, type Weights } from "./tensor.js";

/** These follow a module's name, as they do in PEFT. */
export const DOWN = ".lora_A.weight";
export const UP = ".lora_B.weight";

/** By module, its [outputs, inputs]. */
type Projections = ReadonlyMap<string, readonly number[]>;

/** Which projections of a graph take an adapter's matrices. */
export interface AdapterSlots {
  modules: readonly string[];
  scale: number;
}

/** Of a model that the ONNX engine cannot run, every matrix counts as one. */
export function projectionsIn(
  config: DecoderConfig,
  weights: ReadonlyMap<string, { shape: readonly number[] }>,
): Projections {
  if (!config.refusal) return projectionsOf(config);
  const matrices = [...weights].filter(([name, { shape }]) => shape.length === 2 && name.endsWith(".weight"));
  return new Map(
    matrices.map(([name, { shape }]) => {
      const module = name.slice(0, -".weight".length);
      const isConv1d = config.isGpt2 && /\.c_\w+$/.test(module);
      return isConv1d ? [module.replace(/^h\./, "transformer.h."), shape.toReversed()] : [module, shape];
    }),
  );
}

export function slotsFor(
  config: DecoderConfig,
  { rank, alpha, target_modules }: LoraSettings,
  projections: Projections = projectionsOf(config),
): AdapterSlots {
  const isTarget = (module: string, target: string): boolean => module.endsWith(`.${target}`);
  const all = [...projections.keys()];
  const modules = all.filter((module) => target_modules.some((target) => isTarget(module, target)));
  const absent = target_modules.find((target) => !modules.some((module) => isTarget(module, target)));
  if (!absent) return { modules, scale: alpha / rank };
  const choices = [...new Set(all.map((module) => module.split(".").at(-1)))].join(", ");
  throw new RewardloopError(
    "invalid_recipe",
    `lora.target_modules: the model has no ${absent}; choose from ${choices}`,
  );
}

export function adapterShapes(
  config: DecoderConfig,
  modules: readonly string[],
  rank: number,
  projections: Projections = projectionsOf(config),
): Map<string, number[]> {
  const shapes = new Map<string, number[]>();
  for (const module of modules) {
    const [outputs, inputs] = projections.get(module) as number[];
    shapes.set(module + DOWN, [rank, inputs]).set(module + UP, [outputs, rank]);
  }
  return shapes;
}

/** An adapter that changes nothing yet, started as PEFT starts one. */
export function newAdapter(shapes: ReadonlyMap<string, number[]>, random: Random): Weights {
  const weights: Weights = new Map();
  for (const [name, shape] of shapes) {
    const zeros = new Float32Array(sizeOf(shape));
    const data = name.endsWith(DOWN) ? zeros.map(() => (2 * random.next() - 1) / Math.sqrt(shape[1])) : zeros;
    weights.set(name, { shape, data });
  }
  return weights;
}
