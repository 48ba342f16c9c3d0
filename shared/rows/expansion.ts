/** How far compressed data may expand. Real files are large too, so the limits are on the ratio. */
import type { RewardloopError } from "../util/errors.js";
import { badFile } from "./row.js";

export interface ExpansionLimit {
  ratio: number;
  /** Up to this size, any ratio is read. */
  allowance: number;
  /** What to do with a file that is sound. */
  advice: string;
}

/** One byte repeated gives 1,030, and long rollouts that loop on a phrase up to about 600. */
export const GZIP_LIMIT: ExpansionLimit = { ratio: 800, allowance: 32_000_000, advice: "unpack it with gunzip" };
/** Time goes by the row, and one tiny row repeated gives only 340 to 700. */
export const GZIP_SHORT_ROWS_LIMIT: ExpansionLimit = { ...GZIP_LIMIT, ratio: 300 };
export const WORKBOOK_LIMIT: ExpansionLimit = { ratio: 300, allowance: 32_000_000, advice: "save it as CSV" };
/** For a row group or a record batch, whose codecs pack honest data more tightly. */
export const BATCH_LIMIT: ExpansionLimit = {
  ratio: 1000,
  allowance: 256_000_000,
  advice: "write it in smaller batches of rows",
};
/** A run of equal values takes a few bytes however long it is, with no compression at all. */
const VALUE_ALLOWANCE = 20_000_000;
const MAX_VALUES_PER_BYTE = 100;

export function expandsTooFar(name: string, { ratio, allowance, advice }: ExpansionLimit): RewardloopError {
  const limit = `over ${ratio} times its compressed size, for more than ${allowance / 1e6} MB`;
  return badFile(name, `expands to ${limit}, as a decompression bomb does; if it is sound, ${advice}`);
}

export function checkExpansion(name: string, limit: ExpansionLimit, stored: number, expanded: number): void {
  if (expanded > Math.max(limit.allowance, limit.ratio * stored)) throw expandsTooFar(name, limit);
}

export function checkValueCount(name: string, stored: number, values: number): void {
  if (values > Math.max(VALUE_ALLOWANCE, MAX_VALUES_PER_BYTE * stored))
    throw badFile(
      name,
      `declares ${values} values in a batch of ${stored} bytes, as a decompression bomb does; if it is sound, ${BATCH_LIMIT.advice}`,
    );
}
