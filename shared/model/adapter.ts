/** LoRA: a projection `W·x` becomes `W·x + scale · up · down · x`. */
import type { LoraSettings } from "../contracts/recipe.js";
import type { Random } from "../random.js";
import { type DecoderConfig, projectionsOf } from "./config.js";
import { sizeOf, type Weights } from "./tensor.js";

/** These follow a module's name, as they do in PEFT. */
export const DOWN = ".lora_A.weight";
export const UP = ".lora_B.weight";

/** Which projections of a graph take an adapter's matrices. */
export interface AdapterSlots {
  modules: readonly string[];
  scale: number;
}

export function slotsFor(config: DecoderConfig, { rank, alpha, target_modules }: LoraSettings): AdapterSlots {
  const isTarget = (module: string): boolean => target_modules.some((target) => module.endsWith(`.${target}`));
  return { modules: [...projectionsOf(config).keys()].filter(isTarget), scale: alpha / rank };
}

export function adapterShapes(config: DecoderConfig, modules: readonly string[], rank: number): Map<string, number[]> {
  const projections = projectionsOf(config);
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
