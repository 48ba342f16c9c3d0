/** What a row says of how its code is to be run: in which language, and within which limits. */

import { asStructure, isFilled } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { shown } from "./exact-json.js";

const PYTHON = /^(?:py|pytest|(?:c?python|pypy)[ _-]?(?:3[\d.]*)?|py3)$/i;
/** A column called `language` may be about the question. Codes that are also a programming language's are left out. */
const SPOKEN =
  /^(?:(?:en|zh|es|fr|de|ru|ja|ko|pt|it|ar|hi|vi)(?:[_-][a-z]{2,4})?|english|chinese|spanish|french|german|russian|japanese|korean|portuguese)$/i;

const QUANTITY = /^\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*$/i;
const SECONDS = new Map(Object.entries({ s: 1, sec: 1, second: 1, ms: 0.001, millisecond: 0.001 }));
const MEGABYTES = new Map(
  Object.entries({
    byte: 2 ** -20,
    kb: 2 ** -10,
    kilobyte: 2 ** -10,
    mb: 1,
    mib: 1,
    megabyte: 1,
    gb: 1024,
    gigabyte: 1024,
  }),
);
/** A bare number above these is in a smaller unit. */
const MOST_SECONDS = 120;
const MOST_MEGABYTES = 2 ** 14;
const MOST_KILOBYTES = 2 ** 23;
const LEAST_MEGABYTES = 8;

export function requireRunnable(task: Row, moreLanguages: readonly unknown[]): void {
  const labels = asStructure(task.labels);
  const named = [
    task.language,
    task.lang,
    task.programming_language,
    isRow(labels) ? labels.programming_language : null,
  ];
  for (const language of [...named, ...moreLanguages].filter(isFilled)) {
    const name = shown(language).trim();
    if (PYTHON.test(name) || SPOKEN.test(name)) continue;
    throw new RewardloopError(
      "unsupported_language",
      `the task is in ${excerpt(name)}, and the sandbox runs only Python 3`,
    );
  }
  if (isFilled(task.interaction_format))
    throw new RewardloopError("invalid_task", "task.interaction_format: an interactive problem cannot be run");
  if (isFilled(task.input_mode) && task.input_mode !== "stdio")
    throw new RewardloopError(
      "invalid_task",
      `task.input_mode is ${excerpt(shown(task.input_mode))}, and only stdio can be run`,
    );
}

/** `undefined` if the row gives none, or 0. */
function quantity(
  column: string,
  value: unknown,
  units: Map<string, number>,
  guess: (bare: number) => number,
): number | undefined {
  if (!isFilled(value)) return undefined;
  // TACO has ranges, such as "1 - 2 seconds".
  const [, amount, unit] =
    QUANTITY.exec(
      shown(value)
        .slice(0, 100)
        .split(/(?<=\d)\s*-\s*/)
        .at(-1) ?? "",
    ) ?? [];
  const name = unit?.toLowerCase();
  const scale = name === "" ? guess(Number(amount)) : (units.get(name) ?? units.get(name?.replace(/s$/, "")));
  if (scale === undefined)
    throw new RewardloopError("invalid_task", `task.${column}: "${excerpt(shown(value))}" cannot be read as a limit`);
  return Number(amount) * scale || undefined;
}

export function timeLimitOf({ time_limit }: Row): number | undefined {
  const limit = asStructure(time_limit);
  // CodeContests
  if (isRow(limit)) return Number(limit.seconds ?? 0) + Number(limit.nanos ?? 0) / 1e9 || undefined;
  return quantity("time_limit", limit, SECONDS, (bare) => (bare > MOST_SECONDS ? 0.001 : 1));
}

export function memoryLimitOf({ memory_limit, memory_limit_bytes }: Row): number | undefined {
  const guess = (bare: number): number => {
    if (bare <= MOST_MEGABYTES) return 1;
    return bare < MOST_KILOBYTES ? 2 ** -10 : 2 ** -20;
  };
  const megabytes =
    quantity("memory_limit", memory_limit, MEGABYTES, guess) ??
    quantity("memory_limit_bytes", memory_limit_bytes, MEGABYTES, () => 2 ** -20);
  return megabytes && Math.max(LEAST_MEGABYTES, Math.ceil(megabytes));
}
