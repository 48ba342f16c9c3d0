/** What stands between brackets: tuples, intervals, sets, matrices and cases. */
import {
  bare,
  COMPARATORS,
  call,
  contains,
  isOperation,
  isVariable,
  type Node,
  operation,
  Unreadable,
} from "../tree.js";
import { hasVariable } from "../variables.js";
import { conditionList, qualify } from "./conditions.js";
import type { Grammar } from "./grammar.js";
import { isSign } from "./lexer.js";
import { listOf } from "./lists.js";

const CLOSERS: Readonly<Record<string, string[]>> = { "(": [")", "]"], "[": ["]", ")"], "⟨": ["⟩"] };

/** Square brackets around a lone quotient or root, as in `[n/2]`, often mean its floor. */
function mayBeFloor(item: Node): boolean {
  const isQuotient = (node: Node): boolean => isOperation(node, "div");
  const hasBrackets = contains(item, (node) => node.kind === "brackets");
  return !hasBrackets && !isOperation(item, "add") && hasVariable(item) && contains(item, isQuotient);
}

function brackets(grammar: Grammar, opener: string): Node {
  const { cursor } = grammar;
  const items = [grammar.relation()];
  while (cursor.take(",", ";")) items.push(grammar.relation());
  const ends = opener + cursor.expect(...CLOSERS[opener]);
  if (items.length !== 2 && (ends === "(]" || ends === "[)")) throw new Unreadable("its brackets do not match");
  if (items.length > 1 && items.every((item) => item.kind === "relation")) return listOf({ items, joiner: "," });
  if (ends !== "[]") return { kind: "brackets", ends, items };
  if (items.length === 1 && mayBeFloor(items[0])) return call("[]", items[0]);
  const rows = items.flatMap((item) => (item.kind === "brackets" && item.ends === "[]" ? [item.items] : []));
  return rows.length === items.length && rows.length > 1 ? { kind: "matrix", rows } : { kind: "brackets", ends, items };
}

/** LaTeX's grouping braces, which in plain text are a set's. */
function group(grammar: Grammar): Node {
  const { cursor } = grammar;
  if (cursor.sees("}") || (cursor.peek().type === "letter" && builderBar(grammar) === 1)) return set(grammar, "}");
  const first = grammar.relation();
  const infix = cursor.take("over", "choose");
  let node = infix ? operation(infix === "over" ? "div" : "binom", first, grammar.sum()) : first;
  if (cursor.take(",")) node = { kind: "set", items: [first, ...grammar.items().items] };
  cursor.expect("}");
  return node;
}

/** How far ahead the bar or colon of a set-builder is, if a condition follows one. */
function builderBar({ cursor }: Grammar): number | undefined {
  let bar: number | undefined;
  for (const { token, ahead } of cursor.outermost()) {
    if (bar === undefined && ahead > 0 && isSign(token, "|", ":")) bar = ahead;
    else if (bar === undefined && isSign(token, ",")) return undefined;
    else if (bar !== undefined && (token.type === "word" || (token.text !== "|" && isSign(token, ...COMPARATORS))))
      return bar;
  }
  return undefined;
}

/** The set of x for which a condition holds says what the condition does. */
function builder(grammar: Grammar, bar: number): Node {
  const { cursor } = grammar;
  const head = cursor.within(bar, () => grammar.relation());
  cursor.next();
  const isMembership = head.kind === "relation" && head.comparators.join() === "∈";
  const element = isMembership ? head.sides[0] : head;
  const isPoint = element.kind === "brackets" && element.items.every(isVariable);
  if (!isVariable(element) && !isPoint) return qualify(head, conditionList(grammar, true));

  const conditions = grammar.items();
  if (!conditions.items.every(hasVariable)) throw new Unreadable("a set's condition has no variable");
  const isAmongReals = !isMembership || contains(head, (node) => node.kind === "numberSet" && node.name === "ℝ");
  const body = isAmongReals ? listOf(conditions) : qualify(listOf(conditions), { conditions: [head], declared: [] });
  return isVariable(element) ? { kind: "builder", variable: element.name, body } : call("points", element, body);
}

function set(grammar: Grammar, closer: string): Node {
  const { cursor } = grammar;
  if (cursor.take(closer)) return { kind: "set", items: [] };
  const bar = builderBar(grammar);
  const node: Node = bar === undefined ? { kind: "set", items: grammar.items().items } : builder(grammar, bar);
  cursor.expect(closer);
  const isSystem = node.kind === "set" && node.items.every((item) => item.kind === "relation");
  return isSystem ? listOf({ items: node.items, joiner: "," }) : node;
}

/** A system of equations, or a function's pieces, each with its condition. */
function cases(grammar: Grammar): Node {
  const { cursor } = grammar;
  const items: Node[] = [];
  do {
    cursor.take("&");
    const value = grammar.relation();
    cursor.take(",");
    cursor.take("&");
    const isWhole = cursor.sees("⏎", "end", ".", ";");
    items.push(isWhole ? value : qualify(value, conditionList(grammar, true)));
    cursor.take(",", ".", ";");
  } while (cursor.take("⏎") && !cursor.sees("end"));
  cursor.expect("end");
  return listOf({ items, joiner: "," });
}

function matrix(grammar: Grammar): Node {
  const { cursor } = grammar;
  const rows: Node[][] = [];
  do {
    if (cursor.sees("end")) break;
    const row = [bare(grammar.relation())];
    while (cursor.take("&")) row.push(bare(grammar.relation()));
    rows.push(row);
  } while (cursor.take("⏎"));
  cursor.expect("end");
  if (rows.length === 0) throw new Unreadable("its matrix is empty");
  return { kind: "matrix", rows };
}

/** Reads on from an opening token that has been taken. */
export function enclosed(grammar: Grammar, opener: string): Node {
  if (opener === "begin") return matrix(grammar);
  if (opener === "determinant") return call("det", matrix(grammar));
  if (opener === "cases") return cases(grammar);
  if (opener === "⦃") return set(grammar, "⦄");
  return opener === "{" ? group(grammar) : brackets(grammar, opener);
}
