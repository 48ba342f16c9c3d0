/** A table of counts, with a gene in each row and a sample or cell in each column. */

import { asNumber } from "../../rows/cells.js";
import { readRows } from "../../rows/read-rows.js";
import { excerpt, RewardloopError } from "../../util/errors.js";
import type { Random } from "../../util/random.js";

const MAX_CELLS = 50_000_000;
const MIN_GROUP = 2;

export interface CountTable {
  genes: string[];
  /** Each name ends in `_` and its group. */
  columns: string[];
  counts: number[][];
}

export const groupOf = (column: string): string => column.slice(column.lastIndexOf("_") + 1);

export async function readCountTable(path: string, name: string): Promise<CountTable> {
  const refuse = (problem: string): never => {
    throw new RewardloopError("invalid_recipe", `${name}${problem}`);
  };
  const table: CountTable = { genes: [], columns: [], counts: [] };
  let geneColumn = "";
  for await (const { row, place } of readRows(path, { isColumn: (column) => /\S_\S/.test(column) })) {
    if (table.columns.length === 0) [geneColumn, ...table.columns] = Object.keys(row);
    table.genes.push(String(row[geneColumn] ?? ""));
    if (table.genes.length * table.columns.length > MAX_CELLS)
      refuse(` has over ${MAX_CELLS} counts; use a part of it`);
    if (/^(grand |sub)?totals?:?$/i.test(String(row[geneColumn]).trim()))
      refuse(`, ${place}: a row of totals is not a gene; remove it`);
    const countIn = (column: string): number => {
      const count = asNumber(row[column]);
      if (Number.isSafeInteger(count) && (count as number) >= 0) return count as number;
      return refuse(
        `, ${place}: ${excerpt(column)} is "${excerpt(String(row[column] ?? ""))}", not a whole count; the first column names the genes, and every other holds counts`,
      );
    };
    table.counts.push(table.columns.map(countIn));
  }
  const groups = table.columns.map(groupOf);
  const sizes = [...new Set(groups)].map((group) => groups.filter((each) => each === group).length);
  if (sizes.length !== 2 || Math.min(...sizes) < MIN_GROUP)
    refuse(
      `: after a column of genes, each column's name must end in one of two groups, as in s1_control and s2_treated, with ${MIN_GROUP} or more in each`,
    );
  return table;
}

function poisson(rate: number, random: Random): number {
  if (rate > 30) return Math.max(0, Math.round(rate + Math.sqrt(rate) * random.normal()));
  let count = 0;
  for (let product = random.next(); product > Math.exp(-rate); product *= random.next()) count++;
  return count;
}

/** Depths differ several-fold between columns, so a test on raw counts gives another answer. */
export function generateTable(kind: "bulk" | "cells", geneCount: number, random: Random): CountTable {
  const [size, level, noise] = kind === "bulk" ? [8, 5, 0.15] : [24, 1.5, 0.3];
  const columns = Array.from(
    { length: size },
    (_, index) => `${kind === "bulk" ? "s" : "c"}${index + 1}_${index % 2 ? "treated" : "control"}`,
  );
  const depths = columns.map(() => Math.exp(0.6 * random.normal()));
  const changedShare = 0.1 + 0.4 * random.next();
  const counts = Array.from({ length: geneCount }, () => {
    const base = level + random.normal();
    const change = random.next() < changedShare ? random.normal() : 0;
    return depths.map((depth, column) =>
      poisson(depth * Math.exp(base + (column % 2) * change + noise * random.normal()), random),
    );
  });
  return { genes: counts.map((_, index) => `g${index + 1}`), columns, counts };
}

/** Up to so many genes and columns, in their order, with both groups kept. */
export function drawSubset(table: CountTable, geneCount: number, perGroup: number, random: Random): CountTable {
  const some = (indices: number[], count: number): number[] => random.shuffled(indices).slice(0, count);
  const ascending = (a: number, b: number): number => a - b;
  const rows = some([...table.genes.keys()], geneCount).sort(ascending);
  const places = [...new Set(table.columns.map(groupOf))]
    .flatMap((group) =>
      some(
        [...table.columns.keys()].filter((place) => groupOf(table.columns[place]) === group),
        perGroup,
      ),
    )
    .sort(ascending);
  return {
    genes: rows.map((row) => table.genes[row]),
    columns: places.map((place) => table.columns[place]),
    counts: rows.map((row) => places.map((place) => table.counts[row][place])),
  };
}

export function tableCsv({ genes, columns, counts }: CountTable): string {
  const cell = (text: string): string => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return [["gene", ...columns].map(cell), ...counts.map((row, index) => [cell(genes[index]), ...row])]
    .map((row) => `${row}\n`)
    .join("");
}
