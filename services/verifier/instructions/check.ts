/** What a check of one instruction is, and the comparisons that many share. */
import { z } from "zod";

/** How a reply fails an instruction. */
export interface Miss {
  reason: string;
  /** From 0 up to but not 1: how near it came. */
  nearness: number;
}

type Outcome = Miss | undefined;

export interface Check<Arguments extends z.ZodObject = z.ZodObject> {
  arguments: Arguments;
  run(reply: string, given: z.output<Arguments>): Outcome | Promise<Outcome>;
}

export function check<Shape extends z.ZodRawShape>(shape: Shape, run: Check<z.ZodObject<Shape>>["run"]): Check {
  return { arguments: z.strictObject(shape), run } as Check;
}

export const countArgument = z.int().nonnegative();
export const textArgument = z.string().trim().min(1).max(100_000);
export const relationArgument = z.enum(["less than", "at least"]);

export function missUnless(isFollowed: boolean, reason: string, nearness = 0): Outcome {
  return isFollowed ? undefined : { reason, nearness };
}

export function compare(
  found: number,
  relation: z.output<typeof relationArgument> | "exactly",
  wanted: number,
  what: string,
): Outcome {
  const reason = `has ${found} ${what}, not ${relation} ${wanted}`;
  if (relation === "at least") return missUnless(found >= wanted, reason, found / wanted);
  if (relation === "less than") return missUnless(found < wanted, reason, wanted / (found + 1));
  return missUnless(found === wanted, reason, Math.min(found, wanted) / Math.max(found, wanted));
}

export function countMatches(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

/** For a pattern that matches just this text. */
export function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}
