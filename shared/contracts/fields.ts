/** Fields that many schemas share. */
import { z } from "zod";

export const count = (max: number) => z.int().min(1).max(max);
export const share = z.number().min(0).max(1);
export const nameSchema = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,39}$/, "expected a letter, then up to 39 letters, digits, - and _");

/** A reward or an environment may be given by its name alone. */
export function spelledOut<Spec extends { name: string }>(spec: string | Spec): Spec | { name: string } {
  return typeof spec === "string" ? { name: spec } : spec;
}

export const pathSchema = z
  .string()
  .min(1)
  .max(4096)
  .regex(/^[^\0]*$/, "expected a path");
