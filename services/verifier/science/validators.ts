/** The nine validators. Each gives 0 for a fault, 0.5 where the evidence is incomplete, and otherwise 1. */
import type { Row } from "../../../shared/rows/row.js";
import type { Certainty, Evidence } from "./evidence.js";

const NUMBER = /(?<![\w.])-?\d+(?:\.\d+)?(?:e[+-]?\d+)?(?!\w)/gi;
const RELATIVE_TOLERANCE = 1e-3;

export interface Moment {
  evidence: Evidence;
  isLast: boolean;
  /** The answer, on the step that gives it. */
  claims?: Row;
}

export type Validator = (moment: Moment) => Certainty;

function leavesOf(value: unknown, depth = 0): unknown[] {
  return value instanceof Object && depth < 8
    ? Object.values(value).flatMap((each) => leavesOf(each, depth + 1))
    : [value];
}

/** A count must have been printed exactly. Another number may be rounded, or off by the tolerance. */
function matches(claim: number, computed: number): boolean {
  if (Number.isInteger(claim)) return claim === computed;
  const places = (String(claim).split(".")[1] ?? "").length;
  return (
    Math.abs(claim - computed) <=
    Math.max(RELATIVE_TOLERANCE * Math.abs(computed), places >= 2 ? 0.5 * 10 ** -places : 0)
  );
}

const claimGrounding: Validator = ({ evidence, claims }) => {
  if (!claims) return 1;
  const printed = evidence.computed.join("\n");
  const numbers = [...new Set(printed.match(NUMBER))].map(Number);
  const words = new Set(printed.split(/[^\w.-]+/));
  const isGrounded = (claim: unknown): boolean => {
    const number = typeof claim === "string" && claim.trim() !== "" ? Number(claim) : claim;
    if (typeof number === "number" && Number.isFinite(number))
      return numbers.some((computed) => matches(number, computed));
    return String(claim)
      .split(/[^\w.-]+/)
      .every((word) => word !== "" && words.has(word));
  };
  const leaves = leavesOf(claims).filter((leaf) => typeof leaf === "number" || typeof leaf === "string");
  return leaves.length > 0 && leaves.length <= 1000 && leaves.every(isGrounded) ? 1 : 0;
};

const GENERIC: Record<string, Validator> = {
  ran: ({ evidence: { cells, succeeded } }) => (succeeded === 0 ? 0 : succeeded < cells ? 0.5 : 1),
  used_data: ({ evidence }) => evidence.usedData,
  produced_output: ({ evidence }) => (evidence.hasOutput ? 1 : 0),
};

const BIO: Record<string, Validator> = {
  normalization: ({ evidence }) => evidence.atTests.normalized,
  raw_count_misuse: ({ evidence }) => evidence.atTests.notOnlyRaw,
  test_validity: ({ evidence }) => evidence.atTests.fitting,
  correction: ({ evidence, isLast }) => (!evidence.hasUncorrectedTests ? 1 : isLast ? 0 : 0.5),
  leakage: ({ evidence }) => (evidence.hasLeaked ? 0 : 1),
  claim_grounding: claimGrounding,
};

export const TIERS = { outcome: {}, generic: GENERIC, bio: { ...GENERIC, ...BIO } } satisfies Record<
  string,
  Record<string, Validator>
>;
