/** The grammar around expressions: lists, claims, relations, set operations, ratios and phrases. */
import {
  bare,
  COMPARATORS,
  isScalar,
  isSymbol,
  isVariable,
  type Joiner,
  type Node,
  operation,
  relation,
  Unreadable,
} from "../tree.js";
import { PROPERTIES } from "../vocabulary/sentences.js";
import { asSet, closingClause, openingClause, qualify } from "./conditions.js";
import { ExpressionParser } from "./expression-parser.js";
import type { Items } from "./grammar.js";
import { withLabel } from "./labels.js";
import { isSign, wordOf } from "./lexer.js";
import { congruence, DOTS, listOf, settled } from "./lists.js";
import { phrase } from "./phrases.js";
import { withDescription } from "./quantities.js";

const MAX_SIGN_CHOICES = 3;

/** The ± signs of one item. `choice` has a bit for each, set where it is a minus. */
interface Signs {
  choice: number;
  seen: number;
  /** With a ∓ among them, they change together. */
  linked: boolean;
}

function transposed(node: Node): Node | undefined {
  const isRow = node.kind === "brackets" && node.items.length > 1;
  const rows = isRow ? [node.items] : node.kind === "matrix" ? node.rows : undefined;
  if (!rows?.every((row) => row.length === rows[0].length)) return undefined;
  return { kind: "matrix", rows: rows[0].map((_, column) => rows.map((row) => row[column])) };
}

/** Carries out a transpose, and moves a factor or a sign in front of a matrix into its entries. */
function distribute(node: Node): Node {
  if (node.kind === "operation" && node.name === "pow" && isSymbol(node.operands[1], "T"))
    return transposed(bare(node.operands[0])) ?? node;
  if (node.kind !== "operation" || (node.name !== "mul" && node.name !== "neg")) return node;
  const factors = node.operands.slice(0, -1);
  const last = distribute(bare(node.operands[factors.length]));
  if (last.kind !== "matrix" || !factors.every(isScalar)) return node;
  return { kind: "matrix", rows: last.rows.map((row) => row.map((entry) => operation(node.name, ...factors, entry))) };
}

export class AnswerParser extends ExpressionParser {
  /** Whether the words after a number describe it. In prose they only go on with the sentence. */
  describesNumbers = true;
  private signs: Signs = { choice: 0, seen: 0, linked: false };

  whole(): Node {
    const items = this.items();
    if (!this.cursor.isAtEnd) this.cursor.fail();
    return listOf(items);
  }

  protected isMinus(sign: "±" | "∓"): boolean {
    const { signs } = this;
    signs.linked ||= sign === "∓";
    const bit = (signs.choice >> (signs.linked ? 0 : signs.seen)) & 1;
    signs.seen++;
    return (bit === 1) !== (sign === "∓");
  }

  items(): Items {
    const { cursor } = this;
    const items: Node[] = [];
    let joiner: Joiner = ",";
    for (;;) {
      cursor.take("&");
      const isDots = cursor.sees("…") && !isSign(cursor.peek(1), "+", "-", "*", "(");
      items.push(...(isDots && cursor.next() ? [DOTS] : this.inEverySign(() => this.item())));
      const comma = cursor.take(",", ";", "&");
      const row = cursor.take("⏎");
      const conjunction = cursor.take("∨", "∧");
      if (conjunction && joiner !== "or") joiner = conjunction === "∨" ? "or" : "and";
      const goesOn = comma || row || conjunction || (isDots && cursor.peek().type === "number");
      if (!goesOn) return { items: settled(items), joiner };
    }
  }

  /** Reads something once for each way to choose its ± signs. */
  inEverySign(read: () => Node): Node[] {
    const start = this.cursor.position;
    const outer = this.signs;
    const readWith = (choice: number, linked: boolean): Node => {
      this.cursor.position = start;
      this.signs = { choice, seen: 0, linked };
      return read();
    };
    try {
      const readings = [readWith(0, false)];
      const { seen, linked } = this.signs;
      if (!linked && seen > MAX_SIGN_CHOICES)
        throw new Unreadable(`it has more than ${MAX_SIGN_CHOICES} ± signs in one item`);
      for (let choice = 1; choice < 2 ** (linked ? 1 : seen); choice++) readings.push(readWith(choice, linked));
      return readings;
    } finally {
      this.signs = outer;
    }
  }

  /** A claim, with its label and its conditions. */
  private item(): Node {
    const before = openingClause(this);
    return withLabel(this.cursor, () => {
      const claim = qualify(this.claim(), before);
      return qualify(qualify(claim, closingClause(this)), closingClause(this));
    });
  }

  /** A relation, with its modulus if it has one. */
  claim(): Node {
    const { cursor } = this;
    const claim = this.relation();
    const isBracketed = cursor.sees("(") && isSign(cursor.peek(1), "mod") && cursor.next();
    // With no modulus, f(x) ≡ 1 says that f(x) is 1 everywhere.
    const isIdentity = claim.kind === "relation" && claim.comparators.join() === "≡" && claim.sides[0].kind === "call";
    if (!cursor.take("mod")) return isIdentity ? { ...claim, comparators: ["="] } : claim;
    const modulus = this.product();
    if (isBracketed) cursor.expect(")");
    return congruence(claim, modulus);
  }

  relation(): Node {
    const sides = [this.side()];
    const comparators: string[] = [];
    for (let sign = this.takeComparator(); sign; sign = this.takeComparator()) {
      comparators.push(sign);
      sides.push(asSet(sign, this.side()));
    }
    return comparators.length === 0 ? sides[0] : { kind: "relation", sides, comparators };
  }

  /** A chain may go on in the next row. */
  private takeComparator(): string | undefined {
    const { cursor } = this;
    let ahead = 0;
    while (isSign(cursor.peek(ahead), "⏎") || (ahead > 0 && isSign(cursor.peek(ahead), "&"))) ahead++;
    if (isSign(cursor.peek(ahead), "=", "≈")) cursor.position += ahead;
    return cursor.take(...COMPARATORS);
  }

  side(left: Node = this.ratio()): Node {
    const sign = this.cursor.take("∪", "∩", "∖", "\\");
    if (!sign) return left;
    const operator = sign === "\\" ? "∖" : sign;
    return this.cursor.nested(() => this.side({ kind: "setOperation", operator, operands: [left, this.ratio()] }));
  }

  private ratio(): Node {
    const terms = [this.quantity()];
    while (this.cursor.sees(":") && this.cursor.peek(1).type !== "word") {
      this.cursor.next();
      terms.push(this.quantity());
    }
    return terms.length === 1 ? terms[0] : { kind: "ratio", terms };
  }

  private quantity(): Node {
    const { cursor } = this;
    if (cursor.peek().type === "word") return phrase(cursor);
    const outerCurrency = this.currency;
    this.currency = undefined;
    const amount = distribute(this.sum());
    const currency = this.currency as string | undefined;
    this.currency = outerCurrency;
    // "n even" says that n is even.
    if (isVariable(amount) && this.describesNumbers && PROPERTIES.has(wordOf(cursor.peek())))
      return relation(amount, "=", phrase(cursor));
    if (this.describesNumbers) return withDescription(cursor, amount, currency);
    return currency ? { kind: "quantity", amount, unit: currency, words: [] } : amount;
  }
}
