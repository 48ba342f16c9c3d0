/** The three families of questions, each with the fixed pipeline that gives its gold answer. */

import type { Random } from "../../util/random.js";
import { sum } from "../../util/statistics.js";
import { type CountTable, generateTable, groupOf } from "./count-table.js";
import { discoveries, welch } from "./statistics.js";
import type { Family } from "./tasks.js";

const RATES = [0.01, 0.05, 0.1];

/** The library size that counts are scaled to, and the logarithm that follows. */
const NORMALIZATIONS = {
  de_bulk: (share: number): number => Math.log2(share * 1e6 + 1),
  de_scrna: (share: number): number => Math.log1p(share * 1e4),
};

export type Problem = { question: string; brief: string; answer: number } & (
  | { family: "qc"; min_genes: number; max_counts: number }
  | { family: keyof typeof NORMALIZATIONS; fdr: number }
);

export function generatedTable(family: Family, genes: number, random: Random): CountTable {
  return generateTable(family === "de_bulk" ? "bulk" : "cells", genes, random);
}

function byColumn({ columns, counts }: CountTable, measure: (count: number) => number): number[] {
  return columns.map((_, column) => sum(counts.map((row) => measure(row[column]))));
}

/** Each gene's p-value, on normalized counts or on raw ones. */
export function pValuesOf(table: CountTable, family?: keyof typeof NORMALIZATIONS): number[] {
  const totals = byColumn(table, (count) => count);
  const isFirst = table.columns.map((column) => groupOf(column) === groupOf(table.columns[0]));
  return table.counts.map((row) => {
    const values = family ? row.map((count, column) => NORMALIZATIONS[family](count / (totals[column] || 1))) : row;
    return welch(
      values.filter((_, column) => isFirst[column]),
      values.filter((_, column) => !isFirst[column]),
    );
  });
}

/** As in the paper, a question fixes the test and the rate, and leaves normalization to the policy. */
export function problemOn(table: CountTable, family: Family, random: Random): Problem {
  if (family === "qc") {
    const detected = byColumn(table, (count) => Number(count > 0));
    const totals = byColumn(table, (count) => count);
    const quantile = (values: number[], share: number): number =>
      values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];
    const min_genes = quantile(detected, 0.5 * random.next());
    const max_counts = quantile(totals, 0.5 + 0.5 * random.next());
    return {
      family,
      min_genes,
      max_counts,
      question: `How many cells have at least ${min_genes} detected genes and at most ${max_counts} counts in all?`,
      brief: `qc ${min_genes} ${max_counts}`,
      answer: detected.filter((genes, cell) => genes >= min_genes && totals[cell] <= max_counts).length,
    };
  }
  const fdr = random.pick(RATES);
  const groups = [...new Set(table.columns.map(groupOf))].join(" and ");
  const data = family === "de_bulk" ? "bulk RNA-seq samples" : "single cells";
  return {
    family,
    fdr,
    question: `The columns are ${data}. By Welch's t-test, how many genes differ between ${groups} at a false discovery rate of ${fdr}?`,
    brief: `${family} ${fdr}`,
    answer: discoveries(pValuesOf(table, family), fdr),
  };
}
