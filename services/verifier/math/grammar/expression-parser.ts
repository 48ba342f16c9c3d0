/** The grammar of one expression: sums, products, powers, functions and brackets. */
import type { Cursor } from "./cursor.js";
import { exactly, integerOf, readNumber, readRepeating, readTrailingOff } from "./numbers.js";
import { FUNCTIONS, type FunctionName, type Node, operation, Unreadable } from "./tree.js";

const CURRENCIES = ["¤", "€", "£", "¥", "₹"];
const OPENERS = ["(", "[", "{", "⦃", "⟨", "⌊", "⌈"];
const INVERTIBLE = ["sin", "cos", "tan", "cot"];

function isFunction(name: string): name is FunctionName | "log" | "factorial" {
  return name === "log" || name === "factorial" || (FUNCTIONS as readonly string[]).includes(name);
}

function root(radicand: Node, index: Node): Node {
  return operation("pow", radicand, operation("div", exactly(1), index));
}

export abstract class ExpressionParser {
  /** The currency sign of the amount being read. */
  protected currency?: string;
  private openBars = 0;

  constructor(protected readonly cursor: Cursor) {}

  /** Reads what stands between brackets, or a matrix, whose opening token has been taken. */
  protected abstract enclosed(opener: string): Node;
  /** Whether this ± is a minus in the reading under way. */
  protected abstract isMinus(sign: "±" | "∓"): boolean;

  protected sum(): Node {
    const terms = [this.product()];
    while (this.cursor.sees("+", "-", "±", "∓")) terms.push(this.product());
    return terms.length === 1 ? terms[0] : operation("add", ...terms);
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

  private product(): Node {
    return this.signed(() => {
      const factors = [this.power()];
      for (;;) {
        const sign = this.cursor.peek(1).type === "word" ? undefined : this.cursor.take("*", "/");
        if (!sign && !this.startsFactor()) return factors.length === 1 ? factors[0] : operation("mul", ...factors);
        const factor = sign ? this.signed(() => this.power()) : this.power();
        factors.push(sign === "/" ? operation("div", exactly(1), factor) : factor);
      }
    });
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
    if (type === "name") return !["end", "over", "choose"].includes(text);
    return type === "letter" || cursor.sees(...OPENERS) || (text === "|" && this.openBars === 0);
  }

  private power(): Node {
    return this.cursor.nested(() => this.withSuffixes(this.primary()));
  }

  private withSuffixes(node: Node): Node {
    const { cursor } = this;
    const suffix = cursor.take("^", "!", "%", "°");
    if (!suffix) return node;
    if (suffix === "!" && cursor.sees("!")) throw new Unreadable("a double factorial is not understood");
    const names = { "!": "factorial", "%": "percent", "°": "degrees" } as const;
    const suffixed = suffix === "^" ? operation("pow", node, this.exponent()) : operation(names[suffix], node);
    return cursor.nested(() => this.withSuffixes(suffixed));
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

  /** One token or group, with no mixed number or subscript taken along. */
  private argument(): Node {
    return this.cursor.peek().type === "number"
      ? readNumber(this.cursor.next().text)
      : this.cursor.nested(() => this.primary());
  }

  private digitOrGroup(): Node {
    this.cursor.splitFirstDigit();
    return this.argument();
  }

  private primary(): Node {
    const { cursor } = this;
    const { type, text } = cursor.peek();
    if (type === "number") return this.number();
    if (type === "letter") return { kind: "symbol", name: cursor.next().text + this.subscript() };
    if (cursor.take("∅")) return { kind: "set", items: [] };
    if (cursor.take("|")) return this.fenced("abs", "|");
    if (cursor.take("⌊")) return this.fenced("floor", "⌋");
    if (cursor.take("⌈")) return this.fenced("ceil", "⌉");
    if (cursor.sees("(", "[", "{", "⦃", "⟨", "begin", "cases")) return this.enclosed(cursor.next().text);
    if (cursor.take("frac")) return operation("div", this.digitOrGroup(), this.digitOrGroup());
    if (cursor.take("binom")) return this.binomial();
    const extreme = cursor.take("max", "min");
    if (extreme) {
      const values = this.argument();
      return "items" in values && values.items.length > 0 ? operation(extreme, ...values.items) : cursor.fail();
    }
    if (cursor.take("cbrt")) return root(this.argument(), exactly(3));
    if (cursor.take("√")) {
      const index = cursor.take("[") ? this.enclosed("[") : exactly(2);
      return root(
        this.signed(() => this.argument()),
        index,
      );
    }
    if (type !== "name" || !isFunction(text)) return cursor.fail();
    cursor.next();
    return this.call(text);
  }

  private fenced(name: FunctionName, closer: string): Node {
    const bars = closer === "|" ? 1 : 0;
    this.openBars += bars;
    const inner = this.sum();
    this.openBars -= bars;
    this.cursor.expect(closer);
    return operation(name, inner);
  }

  private binomial(): Node {
    const first = this.digitOrGroup();
    return first.kind === "brackets" && first.items.length === 2
      ? operation("binom", ...first.items)
      : operation("binom", first, this.digitOrGroup());
  }

  /** Kept as text, since it only tells one variable from another. */
  private subscript(): string {
    const { cursor } = this;
    let name = "";
    if (cursor.take("_")) {
      const braced = cursor.take("{");
      do name += cursor.next().text || cursor.fail();
      while (braced && !cursor.take("}"));
      name = `_${name}`;
    }
    while (cursor.take("'")) name += "'";
    return name;
  }

  private number(): Node {
    const { cursor } = this;
    const { text } = cursor.next();
    if (text.includes(".") && !/e/i.test(text)) {
      if (cursor.take("…")) return readTrailingOff(text);
      if (cursor.take("overline")) {
        const braced = cursor.take("{");
        const period = /^\d+$/.test(cursor.peek().text) ? cursor.next().text : cursor.fail();
        if (braced) cursor.expect("}");
        return readRepeating(text, period);
      }
    }
    const number = readNumber(text);
    const fraction = integerOf(number) === undefined ? undefined : this.properFraction();
    return fraction ? operation("add", number, fraction) : number;
  }

  /** The rest of a mixed number, as in `3\frac12` or `3 1/2`. */
  private properFraction(): Node | undefined {
    const { cursor } = this;
    const start = cursor.position;
    let parts: Node[] = [];
    if (cursor.take("frac")) {
      // Looking only at plain numbers keeps nested fractions from being read twice at each level.
      for (let part = 0; part < 2; part++) {
        const isPlain =
          cursor.peek().type === "number" ||
          (cursor.sees("{") && cursor.peek(1).type === "number" && cursor.peek(2).text === "}");
        if (isPlain) parts.push(this.digitOrGroup());
      }
    } else if (cursor.peek().type === "number" && cursor.peek(1).text === "/" && cursor.peek(2).type === "number") {
      parts = [cursor.next(), cursor.next(), cursor.next()]
        .filter(({ type }) => type === "number")
        .map(({ text }) => readNumber(text));
    }
    const [top, bottom] = parts.map(integerOf);
    if (top !== undefined && bottom !== undefined && top < bottom) return operation("div", ...parts);
    cursor.position = start;
    return undefined;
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
  private functionArgument(): Node {
    const { cursor } = this;
    if (cursor.sees("(", "[", "{")) return this.argument();
    return this.signed(() => {
      const factors = [this.power()];
      while (this.startsFactor() && !isFunction(cursor.peek().text) && !cursor.sees("(")) factors.push(this.power());
      return factors.length === 1 ? factors[0] : operation("mul", ...factors);
    });
  }
}
