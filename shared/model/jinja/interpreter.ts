/** The interpreter of `@huggingface/jinja`, corrected where it follows JavaScript and jinja2 follows Python. */
import { Environment, Interpreter } from "@huggingface/jinja";
import { groupBy } from "../../util/groups.js";
import { equals, floatText, itemsOf, type JinjaValue, str, strip } from "./python-values.js";

/** The parts of the package's syntax tree that are read here. */
export interface SyntaxNode {
  type: string;
  value?: unknown;
  callee?: SyntaxNode;
  args?: SyntaxNode[];
  object?: SyntaxNode;
  property?: SyntaxNode;
  operand?: SyntaxNode;
  filter?: SyntaxNode;
  operator?: { value: string };
  left?: SyntaxNode;
  right?: SyntaxNode;
  test?: SyntaxNode;
  negate?: boolean;
}

export interface Scope {
  set(name: string, value: unknown): JinjaValue;
}

/** The package declares these methods private. A comparison with `transformers` on many templates guards them. */
interface Evaluator {
  run(program: SyntaxNode): JinjaValue;
  evaluate(node: SyntaxNode | undefined, scope: Scope): JinjaValue;
  renderBlock(statements: SyntaxNode[], scope: Scope): string;
  applyFilter(operand: JinjaValue, filter: SyntaxNode, scope: Scope): JinjaValue;
  evaluateArguments(args: SyntaxNode[], scope: Scope): [JinjaValue[], Map<string, JinjaValue>];
  evaluateBinaryExpression(node: SyntaxNode, scope: Scope): JinjaValue;
  evaluateCallExpression(node: SyntaxNode, scope: Scope): JinjaValue;
  evaluateTestExpression(node: SyntaxNode, scope: Scope): JinjaValue;
}

const BaseInterpreter = Interpreter as unknown as new (scope: Scope) => Evaluator;
export const newScope = (): Scope => new (Environment as unknown as new () => Scope)();

const STRIP_METHODS: readonly unknown[] = ["strip", "lstrip", "rstrip"];
const TEXT_FILTERS: readonly unknown[] = ["upper", "lower", "title", "capitalize", "replace"];
const ITERABLE = ["ArrayValue", "TupleValue", "StringValue", "ObjectValue", "UndefinedValue"];
const COMPARISONS = new Map<unknown, string>([
  ["in", "in"],
  ["eq", "=="],
  ["equalto", "=="],
  ["ne", "!="],
]);
const JSON_STRING_OR_NUMBER = /"(?:\\.|[^"\\])*"|-?\d[\d.e+-]*/g;
/** Every other kind of node in a block is an expression, whose value is printed. */
const STATEMENTS = [
  "StringLiteral",
  "If",
  "For",
  "Set",
  "Comment",
  "Macro",
  "Break",
  "Continue",
  "CallStatement",
  "FilterStatement",
];

const wrapped = (value: unknown): JinjaValue => newScope().set("value", value);
const withItems = (items: JinjaValue[]): JinjaValue => Object.assign(wrapped([]), { value: items });
/** A node whose value is already known, so that nothing is evaluated twice. */
const known = (value: JinjaValue): SyntaxNode => ({ type: "Known", value });

function distinct(items: readonly JinjaValue[], isCaseSensitive: boolean): JinjaValue[] {
  const keyOf = ({ value }: JinjaValue): unknown =>
    typeof value === "string" && !isCaseSensitive ? value.toLowerCase() : value;
  return [...groupBy(items, keyOf).values()].map(([first]) => first);
}

function withPythonFloats(json: string): string {
  return json.replace(JSON_STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || Number.isInteger(Number(token)) ? token : floatText(Number(token)),
  );
}

export class PythonInterpreter extends BaseInterpreter {
  override evaluate(node: SyntaxNode | undefined, scope: Scope): JinjaValue {
    return node?.type === "Known" ? (node.value as JinjaValue) : super.evaluate(node, scope);
  }

  override renderBlock(statements: SyntaxNode[], scope: Scope): string {
    const printed = (operand: SyntaxNode): SyntaxNode =>
      STATEMENTS.includes(operand.type)
        ? operand
        : { type: "FilterExpression", operand, filter: { type: "Identifier", value: "string" } };
    return super.renderBlock(statements.map(printed), scope);
  }

  override applyFilter(operand: JinjaValue, filter: SyntaxNode, scope: Scope): JinjaValue {
    const name = (filter.callee ?? filter).value;
    const items = itemsOf(operand);
    if (name === "string") return wrapped(str(operand));
    if (name === "trim") return wrapped(strip("strip", str(operand), this.evaluate(filter.args?.[0], scope).value));
    if (name === "tojson") return wrapped(withPythonFloats(str(super.applyFilter(operand, filter, scope))));
    if (name === "unique" && items) return withItems(distinct(items, this.isCaseSensitive(filter, scope)));
    if ((name === "select" || name === "reject") && items)
      return withItems(items.filter((item) => this.passes(item, filter.args ?? [], scope) === (name === "select")));
    if (name === "join" && items) return super.applyFilter(wrapped(items.map(str)), filter, scope);
    return super.applyFilter(TEXT_FILTERS.includes(name) ? wrapped(str(operand)) : operand, filter, scope);
  }

  override evaluateBinaryExpression(node: SyntaxNode, scope: Scope): JinjaValue {
    const operator = node.operator?.value;
    if (operator === "and" || operator === "or") return super.evaluateBinaryExpression(node, scope);
    const left = this.evaluate(node.left, scope);
    const right = this.evaluate(node.right, scope);
    const items = itemsOf(right);
    if (operator === "~") return wrapped(str(left) + str(right));
    if (operator === "==" || operator === "!=") return wrapped(equals(left, right) === (operator === "=="));
    if (items && (operator === "in" || operator === "not in"))
      return wrapped(items.some((item) => equals(item, left)) === (operator === "in"));
    return super.evaluateBinaryExpression({ ...node, left: known(left), right: known(right) }, scope);
  }

  override evaluateCallExpression(node: SyntaxNode, scope: Scope): JinjaValue {
    const { callee, args = [] } = node;
    const method = callee?.property?.value;
    if (callee?.value === "dict") {
      // The package's namespaces take the very same arguments.
      const { value } = super.evaluateCallExpression({ ...node, callee: { ...callee, value: "namespace" } }, scope);
      return Object.assign(wrapped({}), { value });
    }
    if (!callee?.object) return super.evaluateCallExpression(node, scope);
    const object = this.evaluate(callee.object, scope);
    if (typeof object.value === "string" && STRIP_METHODS.includes(method))
      return wrapped(strip(String(method), object.value, this.evaluate(args[0], scope).value));
    return super.evaluateCallExpression({ ...node, callee: { ...callee, object: known(object) } }, scope);
  }

  override evaluateTestExpression(node: SyntaxNode, scope: Scope): JinjaValue {
    if (node.test?.value !== "iterable") return super.evaluateTestExpression(node, scope);
    return wrapped(ITERABLE.includes(this.evaluate(node.operand, scope).type) !== Boolean(node.negate));
  }

  private isCaseSensitive({ args = [] }: SyntaxNode, scope: Scope): boolean {
    const [positional, named] = this.evaluateArguments(args, scope);
    if (positional.length > 1 || named.has("attribute")) throw new Error("unique by an attribute is not supported");
    return (positional[0] ?? named.get("case_sensitive"))?.value === true;
  }

  /** The arguments of `select` and `reject` are a test's name and its operand. With none, the item must be true. */
  private passes(item: JinjaValue, [test, other]: SyntaxNode[], scope: Scope): boolean {
    const operand = known(item);
    const operator = COMPARISONS.get(test?.value);
    if (operator)
      return (
        this.evaluateBinaryExpression(
          { type: "BinaryExpression", operator: { value: operator }, left: operand, right: other },
          scope,
        ).value === true
      );
    if (test) return this.evaluateTestExpression({ type: "TestExpression", operand, test }, scope).value === true;
    return item.__bool__().value === true;
  }
}
