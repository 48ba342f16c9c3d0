/** What the names of a data set's files say: their order, their splits, and whether any is missing. */
import { basename } from "node:path";
import { badFile } from "./row.js";

/** These hold no rows. Hidden files are passed over too. */
const NOT_ROWS = [
  /^(readme|licen[cs]e|notice|citation|changelog)(\.(txt|rst|cff|bib))?$/i,
  /^(dataset_infos?|dataset_dict|state)\.json$/,
  /^_(SUCCESS|metadata|common_metadata|(started|committed)_\d+)$/,
  /^(thumbs\.db|desktop\.ini|__MACOSX|__pycache__|~\$.*)$/i,
  /^(md5|sha\d+)sums$/i,
  /\.(md|py|crc|lock|md5|sha256|png|jpe?g|gif|svg)$/i,
];
const ROW_EXTENSION = /\.((nd)?jsonl?|csv|tsv|parquet|pq|arrows?|feather|ipc|xls[xm])([-.]\d[-\dof]*)?(\.gz)?$/i;
/** Spark and `split` give no extension. */
const NO_EXTENSION = /^[^.]+(\.gz)?$/;
const NUMBERED = /^(?<stem>.*[-_.])(?<index>\d+)-of-(?<total>\d+)(?<rest>[^/]*)$/;
const SPLIT_WORD = /(?<![a-z])(train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval|held[-_]?out)(?![a-z])/gi;

export function isPassedOver(name: string): boolean {
  return name.startsWith(".") || NOT_ROWS.some((pattern) => pattern.test(name));
}

export function hasRowExtension(name: string): boolean {
  return ROW_EXTENSION.test(name);
}

export function isNamedAsRows(name: string): boolean {
  return hasRowExtension(name) || NO_EXTENSION.test(name);
}

/** "part-2" comes before "part-10". No locale is asked, since a run's order must be the same on every machine. */
export function naturalOrder(a: string, b: string): number {
  const compare = (left: string, right: string): number => Number(left > right) - Number(left < right);
  const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(30, "0"));
  return compare(padded(a), padded(b)) || compare(a, b);
}

/** The last that the path names. The Hub's shards carry a split's whole name, such as "train_sft". */
export function splitOf(path: string): string | undefined {
  const stem = NUMBERED.exec(basename(path))?.groups?.stem.slice(0, -1);
  return stem?.match(SPLIT_WORD) ? stem : path.match(SPLIT_WORD)?.at(-1)?.toLowerCase();
}

/** Refuses a gap in shards numbered as "-00001-of-00004". `isWanted` says whether a name would have been taken. */
export function checkNumbering(paths: readonly string[], isWanted: (path: string) => boolean): void {
  const series = new Map<string, { indices: Set<number>; total: number; nameOf(index: number): string }>();
  for (const path of paths) {
    const { stem, index, total, rest } = NUMBERED.exec(path)?.groups ?? {};
    if (stem === undefined) continue;
    const key = `${stem}${total}`;
    const nameOf = (other: number): string => `${stem}${String(other).padStart(index.length, "0")}-of-${total}${rest}`;
    const found = series.get(key) ?? { indices: new Set(), total: Number(total), nameOf };
    found.indices.add(Number(index));
    series.set(key, found);
  }
  for (const { indices, total, nameOf } of series.values()) {
    const first = indices.has(total) && !indices.has(0) ? 1 : 0;
    // Bounded, since a name may claim any total.
    const end = first + Math.min(total, indices.size + 10_000);
    for (let index = first; index < end; index++) {
      if (indices.has(index) || !isWanted(nameOf(index))) continue;
      throw badFile(nameOf(index), `is missing: only ${indices.size} of the ${total} shards are there`);
    }
  }
}
