/** The tests behind the gold answers of the data-analysis tasks. */
import { mean, sum } from "../../util/statistics.js";

const STIRLING_FROM = 10;
const MAX_TERMS = 300;

function logGamma(x: number): number {
  if (x < STIRLING_FROM) return logGamma(x + 1) - Math.log(x);
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series;
}

/** The regularized incomplete beta function, by its continued fraction. */
function incompleteBeta(x: number, a: number, b: number): number {
  if (x <= 0) return 0;
  if (x > (a + 1) / (a + b + 2)) return 1 - incompleteBeta(1 - x, b, a);
  let tail = 1;
  for (let term = MAX_TERMS; term > 0; term--) {
    const m = Math.floor(term / 2);
    const top = term % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m);
    tail = 1 + (top * x) / ((a + term - 1) * (a + term)) / tail;
  }
  return Math.exp(a * Math.log(x) + b * Math.log1p(-x) + logGamma(a + b) - logGamma(a) - logGamma(b)) / a / tail;
}

/** The two-sided p-value of Welch's t-test. With no spread on either side there is no test, and it is 1. */
export function welch(first: readonly number[], second: readonly number[]): number {
  const [a, b] = [first, second].map((values) => {
    const middle = mean(values);
    return {
      middle,
      error: sum(values.map((value) => (value - middle) ** 2)) / (values.length - 1) / values.length,
      count: values.length,
    };
  });
  const error = a.error + b.error;
  if (!(error > 1e-24)) return 1;
  const freedom = error ** 2 / (a.error ** 2 / (a.count - 1) + b.error ** 2 / (b.count - 1));
  return incompleteBeta(freedom / (freedom + (a.middle - b.middle) ** 2 / error), freedom / 2, 0.5);
}

/** How many Benjamini-Hochberg adjusted p-values are below `rate`. */
export function discoveries(pValues: readonly number[], rate: number): number {
  return 1 + pValues.toSorted((a, b) => a - b).findLastIndex((p, index) => (p * pValues.length) / (index + 1) < rate);
}
