/** Jinja templates, corrected where `@huggingface/jinja` differs from the jinja2 that models were trained with. */
import { Template } from "@huggingface/jinja";

const STRIP_HELPER = "__strip";
const STRIP_METHODS: readonly unknown[] = ["strip", "lstrip", "rstrip"];

/** The parts of the package's syntax tree that are read here. */
interface SyntaxNode {
  type: string;
  value?: unknown;
  callee?: SyntaxNode;
  args?: SyntaxNode[];
  object?: SyntaxNode;
  property?: SyntaxNode;
  operand?: SyntaxNode;
  filter?: SyntaxNode;
}

function strip(method: string, text: unknown, characters: unknown): string {
  if (typeof text !== "string") throw new Error(`${method} was called on something that is not text`);
  const unwanted = typeof characters === "string" ? new Set(characters) : undefined;
  const isKept = (character: string): boolean => (unwanted ? !unwanted.has(character) : character.trim() !== "");
  const all = [...text];
  const start = method === "rstrip" ? 0 : all.findIndex(isKept);
  const end = method === "lstrip" ? all.length : all.findLastIndex(isKept) + 1;
  return start < 0 ? "" : all.slice(start, end).join("");
}

function stripCall(method: unknown, text: SyntaxNode, args: SyntaxNode[]): SyntaxNode {
  return {
    type: "CallExpression",
    callee: { type: "Identifier", value: STRIP_HELPER },
    args: [{ type: "StringLiteral", value: method }, text, ...args],
  };
}

/** The package ignores the argument of `text.strip(characters)`, and lacks `text | trim(characters)`. */
function redirectStrips(tree: unknown): void {
  if (typeof tree !== "object" || tree === null) return;
  for (const child of tree instanceof Map ? [...tree] : Object.values(tree)) redirectStrips(child);
  const { callee, args, operand, filter } = tree as SyntaxNode;
  if (callee?.object && STRIP_METHODS.includes(callee.property?.value) && args?.length)
    Object.assign(tree, stripCall(callee.property?.value, callee.object, args));
  else if (operand && filter?.callee?.value === "trim")
    Object.assign(tree, stripCall("strip", operand, filter.args ?? []));
}

export class ChatTemplate {
  private readonly template: Template;

  constructor(text: string) {
    this.template = new Template(text);
    redirectStrips(this.template.parsed);
  }

  render(variables: Record<string, unknown>): string {
    return this.template.render({ ...variables, [STRIP_HELPER]: strip });
  }
}
