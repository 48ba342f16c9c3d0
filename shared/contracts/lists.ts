import { z } from "zod";

/** Up to this length, describing every bad element costs nothing. */
const SHORT = 8;

/**
 * A bounded list whose check ends at its first fault. A plain zod array describes every bad
 * element, which for a million of them takes seconds and gigabytes.
 */
export function listOf<Element extends z.ZodType>(
  element: Element,
  { min = 0, max, remedy = "" }: { min?: number; max: number; remedy?: string },
  isValid: (value: unknown) => boolean = (value) => element.safeParse(value).success,
): z.ZodType<z.output<Element>[], z.input<Element>[]> {
  const cutAtFault = (list: unknown, context: z.RefinementCtx): unknown => {
    if (!Array.isArray(list)) return list;
    if (list.length > max)
      context.addIssue(`has ${list.length} entries, over the limit of ${max}${remedy && `; ${remedy}`}`);
    if (list.length <= SHORT || list.length > max) return list;
    const fault = list.findIndex((value) => !isValid(value));
    return fault < 0 ? list : list.slice(0, Math.max(min, fault + 1));
  };
  return z.preprocess(cutAtFault, z.array(element).min(min).max(max)) as z.ZodType<
    z.output<Element>[],
    z.input<Element>[]
  >;
}
