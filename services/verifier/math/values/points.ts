/** Where variables are sampled. The points are fixed, so a verdict never varies. */
import { hashParts } from "../../../../shared/util/random.js";
import { Rational } from "../../../../shared/util/rational.js";
import { childrenOf, isOperation, type Node } from "../tree.js";
import { variablesOf } from "../variables.js";

export type Variables = (name: string) => Rational;

const PRIME = 1009n;
const between = (low: number, high: number, hash: number): number => low + (hash % (high - low + 1));

/**
 * Both signs and several sizes tell `|x-5|` from `5-x`. Two regions lie between 0 and 1, where arcsin √x has its values.
 * Whole numbers give `n!` and `(-1)^n` a value.
 */
const REGIONS: readonly ((hash: number) => Rational)[] = [
  (hash) => Rational.of(between(1100, 2900, hash), PRIME),
  (hash) => Rational.of(between(100, 490, hash), PRIME),
  (hash) => Rational.of(-between(100, 900, hash), PRIME),
  (hash) => Rational.of(between(3100, 9000, hash >>> 1) * (hash % 2 === 0 ? 1 : -1), PRIME),
  (hash) => Rational.of(between(520, 950, hash), PRIME),
  (hash) => Rational.of(between(2, 7, hash) * 2),
  (hash) => Rational.of(between(2, 7, hash) * 2 + 1),
  (hash) => Rational.of(-between(110_000, 190_000, hash), PRIME),
  (hash) => Rational.of(between(110_000, 190_000, hash), PRIME),
];
/** After the regions, each variable takes one of the first four for itself, which mixes signs between variables. */
const MIXED_POINTS = 4;

const USUAL_POINTS = Array.from({ length: REGIONS.length + MIXED_POINTS }, (_, index): Variables => {
  return (name) => (REGIONS[index] ?? REGIONS[hashParts("region", index, name) % 4])(hashParts(index, name));
});

export const FIRST_POINT = USUAL_POINTS[0];

/** The letters that stand for whole numbers where a formula rounds or counts. */
const COUNTS = /^[nmkjpqN]$/;
/** Consecutive numbers meet every remainder of the usual divisors. */
const RUN = 24;
/** Each is prime to the run's length, so each letter takes every value of it, in an order of its own. */
const STRIDES = [1, 5, 7, 11, 13, 17, 19, 23];

function wholePoints(counts: readonly string[]): Variables[] {
  return Array.from({ length: RUN }, (_, index): Variables => {
    return (name) => {
      const letter = counts.indexOf(name);
      if (letter < 0) return USUAL_POINTS[index % USUAL_POINTS.length](name);
      return Rational.of(2 + ((index * STRIDES[letter % STRIDES.length] + 3 * letter) % RUN));
    };
  });
}

/** A factorial has a value only at whole numbers, whatever its letters. */
function countsIn(node: Node): string[] {
  if (isOperation(node, "factorial", "doubleFactorial", "binom")) return variablesOf(node);
  const rounds = node.kind === "binder" || isOperation(node, "floor", "ceil");
  const own = rounds ? variablesOf(node).filter((name) => COUNTS.test(name)) : [];
  return [...own, ...childrenOf(node).flatMap(countsIn)];
}

const MAX_LANDMARKS = 3;
const LARGEST_LANDMARK = 100_000n;

/** A formula such as `|x - 500|` or `⌊n/100⌋` changes its course at the numbers that it names. */
function landmarksIn(node: Node, isInside = false): bigint[] {
  if (node.kind === "number") return isInside && node.value.isInteger ? [node.value.numerator] : [];
  const bends = isOperation(node, "abs", "floor", "ceil", "max", "min");
  return childrenOf(node).flatMap((child) => landmarksIn(child, isInside || bends));
}

export function pointsFor(a: Node, b: Node): readonly Variables[] {
  const counts = [...new Set([...countsIn(a), ...countsIn(b)])];
  const landmarks = [...new Set([...landmarksIn(a), ...landmarksIn(b)])]
    .filter((value) => value > 8n && value <= LARGEST_LANDMARK)
    .slice(0, MAX_LANDMARKS);
  const around = landmarks.flatMap((value) => [
    value - 1n,
    value,
    2n * value + 1n,
    ...(counts.length > 0 ? [] : [-2n * value]),
  ]);
  const atLandmarks = around.map(
    (value): Variables =>
      () =>
        Rational.of(value),
  );
  return [...(counts.length > 0 ? wholePoints(counts) : USUAL_POINTS), ...atLandmarks];
}
