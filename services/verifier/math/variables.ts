/** The variables of a tree, and their replacement. */
import { childrenOf, contains, isSymbol, isVariable, mapChildren, type Node, symbol } from "./tree.js";

/** Those that no sum or integral binds. */
export function variablesOf(node: Node): string[] {
  if (isVariable(node)) return [node.name];
  const names = new Set(childrenOf(node).flatMap(variablesOf));
  if (node.kind === "binder") names.delete(node.variable);
  return [...names];
}

export function mentions(node: Node, name: string): boolean {
  return contains(node, (inner) => isSymbol(inner, name));
}

/** Whether it has a part that can be compared with its like, but whose true value is not computed. */
export function isOpaque(node: Node): boolean {
  return contains(node, (inner) => {
    if (inner.kind !== "binder") return inner.kind === "call";
    return !["sum", "prod"].includes(inner.name) || inner.bounds.some((bound) => mentions(bound, "∞"));
  });
}

/** Whether its value depends on something unknown. */
export function hasVariable(node: Node): boolean {
  return isOpaque(node) || variablesOf(node).length > 0;
}

/** Replaces all the named symbols at once. */
export function substitute(node: Node, values: ReadonlyMap<string, Node>): Node {
  if (node.kind === "symbol") return values.get(node.name) ?? node;
  return mapChildren(node, (child) => substitute(child, values));
}

/** Gives variables new names, also where they are declared. */
export function renamed(node: Node, names: ReadonlyMap<string, string>): Node {
  if (node.kind === "symbol") return symbol(names.get(node.name) ?? node.name);
  const changed = mapChildren(node, (child) => renamed(child, names));
  if (changed.kind !== "qualified") return changed;
  return { ...changed, declared: changed.declared.map((name) => names.get(name) ?? name) };
}
