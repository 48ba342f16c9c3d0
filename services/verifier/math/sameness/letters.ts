/** Letters that need no introduction, and may differ: arbitrary constants, and the integer in a multiple of π. */
import { integerOf } from "../grammar/numbers.js";
import { bare, contains, isOperation, type Node } from "../tree.js";
import { mentions, renamed, variablesOf } from "../variables.js";
import { statementOf } from "./statements.js";

const GOLD_CONSTANT = /^[cC](?:_\d)?$/;
const ANY_CONSTANT = /^(?:[cCkK]_\d|[A-DKc])$/;
const MAX_CONSTANTS = 4;
const INTEGER = /^[kn]$/;

export function isAngle(node: Node): boolean {
  return mentions(node, "π") || contains(node, (inner) => isOperation(inner, "degrees"));
}

function isNonlinearIn(node: Node, name: string): boolean {
  if (node.kind === "call") return mentions(node, name);
  if (node.kind !== "operation" || isOperation(node, "add", "neg", "mul", "degrees")) return false;
  const isAlternating = node.name === "pow" && integerOf(bare(node.operands[0])) === -1;
  return !isAlternating && mentions(node.name === "div" ? node.operands[1] : node, name);
}

function orderings(names: readonly string[]): string[][] {
  if (names.length <= 1) return [[...names]];
  return names.flatMap((first) => orderings(names.filter((name) => name !== first)).map((rest) => [first, ...rest]));
}

/** A solution of a differential equation, or an antiderivative, is a formula in x or t with such constants. */
function withGoldConstants(gold: Node, answer: Node): Node[] {
  const variables = variablesOf(statementOf(gold)?.value ?? gold);
  const ours = variables.filter((name) => GOLD_CONSTANT.test(name));
  const others = variables.filter((name) => !ours.includes(name));
  const theirs = variablesOf(answer).filter((name) => ANY_CONSTANT.test(name));
  const isFamily = others.length === 1 && /^[xtnθ]$/.test(others[0]) && ours.length <= MAX_CONSTANTS;
  if (!isFamily || ours.length === 0 || ours.length !== theirs.length) return [];
  return orderings(ours).map((order) => renamed(answer, new Map(theirs.map((name, index) => [name, order[index]]))));
}

function withGoldInteger(gold: Node, answer: Node): Node[] {
  const [ours] = variablesOf(gold).filter((name) => INTEGER.test(name) && !mentions(answer, name));
  const [theirs] = variablesOf(answer).filter((name) => INTEGER.test(name) && !mentions(gold, name));
  if (!ours || !theirs || !isAngle(gold) || contains(gold, (node) => isNonlinearIn(node, ours))) return [];
  return [renamed(answer, new Map([[theirs, ours]]))];
}

/** The answer in each way that its letters may stand for the gold answer's. */
export function withUsualLetters(gold: Node, answer: Node): Node[] {
  return [...withGoldConstants(gold, answer), ...withGoldInteger(gold, answer)];
}
