/** The grammar of one expression: sums, products, powers, functions and brackets. */
import { call, FUNCTIONS, type FunctionName, isSymbol, type Node, operation, Unreadable } from "../tree.js";
import { functionValue, scriptText, subscripted } from "./calls.js";
import { bracketHoldsClause } from "./conditions.js";
import { type Cursor, MAX_DEPTH } from "./cursor.js";
import { enclosed } from "./enclosures.js";
import type { Grammar, Items } from "./grammar.js";
import { isSign } from "./lexer.js";
import { DOTS } from "./lists.js";
import { numberSetWithScript } from "./number-sets.js";
import { exactly, integerOf, readNumber } from "./numbers.js";
import { extreme, integral, namedOperator, overlined, rangingOperator } from "./operators.js";
import { withMinutesOfArc, writtenNumber } from "./written-numbers.js";

const CURRENCIES = ["¤", "€", "£", "¥", "₹"];
const OPENERS = ["(", "[", "{", "⦃", "⟨", "⌊", "⌈"];
const ENCLOSING = ["(", "[", "{", "⦃", "⟨", "begin", "cases", "determinant"];
const RANGING = ["sum", "prod", "lim", "bigcup", "bigcap"];
/** Signs whose meaning only the question knows, and products that do not commute. */
const DEFINED_OPERATORS = [..."∇⊕⊗⊙⋆◇•∘⨯@"];
const INVERTIBLE = ["sin", "cos", "tan", "cot"];

function isFunction(name: string): name is FunctionName | "log" | "factorial" {
  return name === "log" || name === "factorial" || (FUNCTIONS as readonly string[]).includes(name);
}

function root(radicand: Node, index: Node): Node {
  return operation("pow", radicand, operation("div", exactly(1), index));
}

/** An inverse or a transpose, such as A⁻¹, shows that the factors are matrices, which do not commute. */
function isMatrixPower(node: Node): boolean {
  if (node.kind !== "operation" || node.name !== "pow") return false;
  const [base, exponent] = node.operands;
  return (
    base.kind === "symbol" && /^[A-DPQX]$/.test(base.name) && (integerOf(exponent) === -1 || isSymbol(exponent, "T"))
  );
}

/** Terms or factors with dots among them keep their order, since it tells what the dots leave out. */
function combined(name: "add" | "mul", operands: Node[]): Node {
  if (operands.length === 1) return operands[0];
  const isDots = (node: Node): boolean => node === DOTS || (node.kind === "operation" && node.operands[0] === DOTS);
  if (name === "mul" && operands.some(isMatrixPower)) return call("product of matrices", ...operands);
  return operands.some(isDots) ? call(`${name} with dots`, ...operands) : operation(name, ...operands);
}

export abstract class ExpressionParser implements Grammar {
  /** The currency sign of the amount being read. */
  protected currency?: string;
  private openBars = 0;
  private definedOperators = 0;
  private readonly functions = new Set<string>();

  constructor(readonly cursor: Cursor) {}

  abstract side(): Node;
  abstract relation(): Node;
  abstract items(): Items;
  /** Whether this ± is a minus in the reading under way. */
  protected abstract isMinus(sign: "±" | "∓"): boolean;

  sum(): Node {
    const terms = [this.product()];
    while (this.cursor.sees("+", "-", "±", "∓")) terms.push(this.product());
    return combined("add", terms);
  }

  private signed(read: () => Node): Node {
    let negative = false;
    for (let sign = this.takeSign(); sign; sign = this.takeSign()) {
      if (CURRENCIES.includes(sign)) this.currency = sign === "¤" ? "$" : sign;
      else if (sign === "±" || sign === "∓" ? this.isMinus(sign) : sign === "-") negative = !negative;
    }
    return negative ? operation("neg", read()) : read();
  }

  private takeSign(): string | undefined {
    return this.cursor.take("+", "-", "±", "∓", ...CURRENCIES);
  }

  product(): Node {
    const { cursor } = this;
    return this.signed(() => {
      let factors = [this.power()];
      for (;;) {
        const sign = cursor.peek(1).type === "word" ? undefined : cursor.take("*", "/", ...DEFINED_OPERATORS);
        if (!sign && !this.startsFactor()) return combined("mul", factors);
        const factor = sign ? this.signed(() => this.power()) : this.power();
        if (sign && DEFINED_OPERATORS.includes(sign)) factors = [this.applied(sign, factors, factor)];
        else factors.push(sign === "/" ? operation("div", exactly(1), factor) : factor);
      }
    });
  }

  private applied(operator: string, left: Node[], right: Node): Node {
    if (++this.definedOperators > MAX_DEPTH) throw new Unreadable(`it nests more than ${MAX_DEPTH} deep`);
    return call(operator, combined("mul", left), right);
  }

  /** Whether the next token multiplies what came before, with no sign between. */
  private startsFactor(): boolean {
    const { cursor } = this;
    const { type, text } = cursor.peek();
    // Two numbers side by side are two answers, not a product.
    if (type === "number") {
      const before = cursor.peek(-1);
      const opensPower =
        ["^", "!"].includes(cursor.peek(1).text) && (before.type !== "number" || cursor.peek(-2).text === "^");
      return opensPower || (/^[)}π!]$/.test(before.text) && !cursor.peek().spaced);
    }
    if (type === "name") return !["end", "over", "choose", "mod"].includes(text);
    if (type !== "sign") return type !== "word";
    if (text === "…") return cursor.peek(1).type !== "sign" || isSign(cursor.peek(1), "(");
    if (text === "|") return this.openBars === 0 && this.hasClosingBar();
    return cursor.sees(...OPENERS) && !bracketHoldsClause(cursor);
  }

  /** A bar with no partner says "divides" or "given". */
  private hasClosingBar(): boolean {
    for (const { token } of this.cursor.outermost(1)) {
      if (token.type === "word" || isSign(token, ...",=<>≤≥∨∧")) return false;
      if (isSign(token, "|")) return true;
    }
    return false;
  }

  private power(): Node {
    return this.cursor.nested(() => this.withSuffixes(this.named(this.primary())));
  }

  /** A letter takes its subscript and its arguments, even from outside its braces. */
  private named(node: Node): Node {
    if (node.kind !== "symbol") return node;
    const name = subscripted(this, node.name);
    return (name.kind === "symbol" && functionValue(this, name.name, this.functions)) || name;
  }

  private withSuffixes(node: Node): Node {
    const suffix = this.cursor.take("^", "_", "!", "%", "°", "'");
    if (!suffix) return node;
    const suffixed = this.suffixed(node, suffix);
    return this.cursor.nested(() => this.withSuffixes(suffixed));
  }

  private suffixed(node: Node, suffix: string): Node {
    const { cursor } = this;
    if (suffix === "^") return operation("pow", node, this.exponent());
    if (suffix === "!") return operation(cursor.take("!") ? "doubleFactorial" : "factorial", node);
    if (suffix === "°") return operation("degrees", withMinutesOfArc(cursor, node));
    if (suffix === "%") return operation("percent", node);
    return call(suffix === "_" ? `_${scriptText(cursor)}` : suffix, node);
  }

  /** Unlike LaTeX this takes a whole number, since `2^10` is never meant as 2¹·0. */
  private exponent(): Node {
    return this.signed(() =>
      this.cursor.nested(() => {
        const base = this.argument();
        return this.cursor.take("^") ? operation("pow", base, this.exponent()) : base;
      }),
    );
  }

  /** One token or group, with no mixed number taken along. */
  argument(): Node {
    const { cursor } = this;
    const { type } = cursor.peek();
    if (type === "number") return readNumber(cursor.next().text);
    const node = cursor.nested(() => this.primary());
    return type === "letter" && node.kind === "symbol" ? subscripted(this, node.name) : node;
  }

  digitOrGroup(): Node {
    this.cursor.splitFirstDigit();
    return this.argument();
  }

  private primary(): Node {
    const { cursor } = this;
    const { type, text } = cursor.peek();
    if (type === "number") return writtenNumber(this);
    if (type === "word") return cursor.fail();
    cursor.next();
    if (type === "letter")
      return "ℕℤℚℝℂ".includes(text) ? numberSetWithScript(cursor, text) : { kind: "symbol", name: text };
    if (type === "operator" || text === "#") return namedOperator(this, text);
    if (ENCLOSING.includes(text)) return enclosed(this, text);
    if (RANGING.includes(text)) return rangingOperator(this, text);
    if (isFunction(text)) return this.call(text);
    switch (text) {
      case "∅":
        return { kind: "set", items: [] };
      case "…":
        return DOTS;
      case "|":
        return this.fenced("abs", "|");
      case "⌊":
        return this.fenced("floor", "⌋");
      case "⌈":
        return this.fenced("ceil", "⌉");
      case "frac":
        return operation("div", this.digitOrGroup(), this.digitOrGroup());
      case "binom":
        return this.binomial();
      case "max":
      case "min":
        return extreme(this, text);
      case "int":
        return integral(this);
      case "overline":
        return overlined(this);
      case "cbrt":
        return root(this.argument(), exactly(3));
      case "√":
        return this.radical();
      default:
        cursor.position--;
        return cursor.fail();
    }
  }

  private radical(): Node {
    const { cursor } = this;
    const hasIndex = cursor.take("[");
    const index = hasIndex ? this.sum() : exactly(2);
    if (hasIndex) cursor.expect("]");
    const radicand = this.signed(() => this.argument());
    return root(radicand, index);
  }

  private fenced(name: FunctionName, closer: string): Node {
    const bars = closer === "|" ? 1 : 0;
    this.openBars += bars;
    try {
      const inner = this.side();
      this.cursor.expect(closer);
      return operation(name, inner);
    } finally {
      this.openBars -= bars;
    }
  }

  private binomial(): Node {
    const first = this.digitOrGroup();
    return first.kind === "brackets" && first.items.length === 2
      ? operation("binom", ...first.items)
      : operation("binom", first, this.digitOrGroup());
  }

  private call(name: FunctionName | "log" | "factorial"): Node {
    const { cursor } = this;
    let base: Node = exactly(10);
    if (name === "log" && cursor.take("_")) {
      // `\log_23` has no argument unless its 3 is one.
      const follows = cursor.peek(1);
      if (follows.type === "sign" && !OPENERS.includes(follows.text)) cursor.splitFirstDigit();
      base = this.argument();
    }
    const exponent = cursor.take("^") && this.signed(() => this.digitOrGroup());
    const argument = this.functionArgument();
    if (name === "log" && argument.kind === "brackets" && argument.items.length === 2)
      return operation("log", ...argument.items);
    if (exponent && integerOf(exponent) === -1 && INVERTIBLE.includes(name))
      return operation(`arc${name}` as FunctionName, argument);
    const value = name === "log" ? operation(name, argument, base) : operation(name, argument);
    return exponent ? operation("pow", value, exponent) : value;
  }

  /** With no brackets, a function takes the factors up to the next function: `\sin 2x \cos x`. */
  functionArgument(): Node {
    const { cursor } = this;
    if (cursor.sees("(", "[", "{", "⦃")) return this.argument();
    return this.signed(() => {
      const factors = [this.power()];
      while (this.startsFactor() && !isFunction(cursor.peek().text) && !cursor.sees("(")) factors.push(this.power());
      return factors.length === 1 ? factors[0] : operation("mul", ...factors);
    });
  }
}
