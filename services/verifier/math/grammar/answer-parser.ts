/** The grammar around expressions: lists, relations, sets, matrices, units and words. */
import { Cursor } from "./cursor.js";
import { ExpressionParser } from "./expression-parser.js";
import type { Token } from "./lexer.js";
import { exactly, integerOf } from "./numbers.js";
import { bare, type Comparator, hasVariable, isSymbol, type Joiner, type Node, operation, Unreadable } from "./tree.js";
import { canonicalUnit, qualifiesNumber, SCALES } from "./words.js";

const COMPARATORS: Comparator[] = ["=", "≈", "≠", "<", "≤", ">", "≥", "∈"];
const MAX_SIGN_CHOICES = 3;
const MAX_ELIDED = 200;
const MAX_UNIT_PARTS = 8;
const CLOSERS: Readonly<Record<string, string[]>> = { "(": [")", "]"], "[": ["]", ")"], "⟨": ["⟩"] };

/** The ± signs of one item. `choice` has a bit for each, set where it is a minus. */
interface Signs {
  choice: number;
  seen: number;
  /** With a ∓ among them, they change together. */
  linked: boolean;
}

function transposed(node: Node): Node | undefined {
  const rows =
    node.kind === "matrix" ? node.rows : node.kind === "brackets" && node.items.length > 1 ? [node.items] : undefined;
  if (!rows?.every((row) => row.length === rows[0].length)) return undefined;
  return { kind: "matrix", rows: rows[0].map((_, column) => rows.map((row) => row[column])) };
}

/** Carries out a transpose, and moves a factor or a sign in front of a matrix into its entries. */
function distribute(node: Node): Node {
  if (node.kind === "operation" && node.name === "pow" && isSymbol(node.operands[1], "T"))
    return transposed(node.operands[0]) ?? node;
  if (node.kind !== "operation" || (node.name !== "mul" && node.name !== "neg")) return node;
  const last = distribute(node.operands[node.operands.length - 1]);
  if (last.kind !== "matrix") return node;
  return {
    kind: "matrix",
    rows: last.rows.map((row) => row.map((entry) => operation(node.name, ...node.operands.slice(0, -1), entry))),
  };
}

class AnswerParser extends ExpressionParser {
  private signs: Signs = { choice: 0, seen: 0, linked: false };

  whole(): Node {
    const { items, joiner } = this.items();
    if (this.cursor.peek().text) this.cursor.fail();
    return items.length === 1 ? items[0] : { kind: "list", items, joiner };
  }

  protected isMinus(sign: "±" | "∓"): boolean {
    const { signs } = this;
    signs.linked ||= sign === "∓";
    const bit = (signs.choice >> (signs.linked ? 0 : signs.seen)) & 1;
    signs.seen++;
    return (bit === 1) !== (sign === "∓");
  }

  private items(): { items: Node[]; joiner: Joiner } {
    const { cursor } = this;
    const items: Node[] = [];
    let joiner: Joiner = ",";
    for (;;) {
      items.push(...(cursor.take("…") ? this.elided(items) : this.itemInEverySign()));
      const comma = cursor.take(",", ";", "⏎");
      const conjunction = cursor.take("∨", "∧");
      if (conjunction && joiner !== "or") joiner = conjunction === "∨" ? "or" : "and";
      if (!comma && !conjunction) return { items, joiner };
    }
  }

  /** The rest of an evenly spaced run of integers, as in `1, 2, …, 10`. */
  private elided(before: readonly Node[]): Node[] {
    this.cursor.take(",");
    const [first, second, last] = [...before.slice(-2), this.sum()].map((item) => integerOf(item) ?? NaN);
    const count = (last - second) / (second - first);
    if (!(Number.isInteger(count) && count > 0 && count <= MAX_ELIDED && Number.isSafeInteger(last)))
      throw new Unreadable('what "…" leaves out is not clear');
    return Array.from({ length: count }, (_, index) => exactly(second + (index + 1) * (second - first)));
  }

  /** Reads an item once for each way to choose its ± signs. */
  private itemInEverySign(): Node[] {
    const [start, outer] = [this.cursor.position, this.signs];
    const readWith = (choice: number, linked: boolean): Node => {
      this.cursor.position = start;
      this.signs = { choice, seen: 0, linked };
      return this.relation();
    };
    const readings = [readWith(0, false)];
    const { seen, linked } = this.signs;
    if (!linked && seen > MAX_SIGN_CHOICES)
      throw new Unreadable(`it has more than ${MAX_SIGN_CHOICES} ± signs in one item`);
    for (let choice = 1; choice < 2 ** (linked ? 1 : seen); choice++) readings.push(readWith(choice, linked));
    this.signs = outer;
    return readings;
  }

  private relation(): Node {
    const sides = [this.setOperations()];
    const comparators: Comparator[] = [];
    for (let sign = this.cursor.take(...COMPARATORS); sign; sign = this.cursor.take(...COMPARATORS)) {
      comparators.push(sign);
      sides.push(this.setOperations());
    }
    return comparators.length === 0 ? sides[0] : { kind: "relation", sides, comparators };
  }

  private setOperations(left: Node = this.ratio()): Node {
    const sign = this.cursor.take("∪", "∩", "∖", "\\");
    if (!sign) return left;
    const operator = sign === "\\" ? "∖" : sign;
    return this.cursor.nested(() =>
      this.setOperations({ kind: "setOperation", operator, operands: [left, this.ratio()] }),
    );
  }

  private ratio(): Node {
    const terms = [this.quantity()];
    while (this.cursor.take(":")) terms.push(this.quantity());
    return terms.length === 1 ? terms[0] : { kind: "ratio", terms };
  }

  private quantity(): Node {
    const { cursor } = this;
    if (cursor.peek().type === "word") return this.words();
    const outerCurrency = this.currency;
    this.currency = undefined;
    let amount = distribute(this.sum());
    const currency = this.currency as string | undefined;
    this.currency = outerCurrency;
    for (let scale = this.scale(); scale; scale = this.scale()) amount = operation("mul", amount, exactly(scale));
    const parts = this.unitParts();
    if (!currency && parts.length === 0) return amount;
    return { kind: "quantity", amount, unit: currency ?? canonicalUnit(parts) };
  }

  private scale(): bigint | undefined {
    const scale = SCALES.get(this.cursor.peek().text.toLowerCase());
    if (scale) this.cursor.next();
    return scale;
  }

  private unitParts(): string[] {
    const { cursor } = this;
    const parts: string[] = [];
    while (parts.length < MAX_UNIT_PARTS) {
      const { type, text } = cursor.peek();
      const after = cursor.peek(1);
      if (type === "word" && (qualifiesNumber(text) || (parts.length === 0 && /^(squared|cubed|is|are)$/.test(text))))
        throw new Unreadable(`"${text}" qualifies the value`);
      if (type === "word" || cursor.sees("¢", "€", "¤") || (cursor.sees("/", "*", "-") && after.type === "word"))
        parts.push(cursor.next().text.replace("¤", "$"));
      else if (parts.length > 0 && cursor.take("^")) parts.push(`^${this.unitPower()}`);
      else if (parts.length === 0 || !cursor.take(".")) break;
    }
    return parts;
  }

  private unitPower(): string {
    const braced = this.cursor.take("{");
    const power = (this.cursor.take("-") ?? "") + this.cursor.expect("1", "2", "3");
    if (braced) this.cursor.expect("}");
    return power;
  }

  /** A phrase. It may hold letters and numbers, as "Plan B" and "May 5" do, but no arithmetic. */
  private words(): Node {
    const { cursor } = this;
    const parts: string[] = [];
    const isPart = ({ type }: Token): boolean => type !== "sign";
    while (isPart(cursor.peek()) || (cursor.sees("-", "'", ".") && isPart(cursor.peek(1)))) {
      const token = cursor.next();
      if (isPart(token)) parts.push((token.spaced ? " " : "") + token.text.toLowerCase());
    }
    return {
      kind: "words",
      text: parts
        .join("")
        .trim()
        .replace(/^(the|an?) /, "")
        .replaceAll(" ", ""),
    };
  }

  protected enclosed(opener: string): Node {
    const { cursor } = this;
    if (opener === "begin") return this.matrix();
    if (opener === "cases") return this.cases();
    if (opener === "⦃") return this.set("⦄");
    if (opener === "{") return this.group();
    const items = [this.relation()];
    while (cursor.take(",", ";")) items.push(this.relation());
    const ends = opener + cursor.expect(...CLOSERS[opener]);
    if (items.length !== 2 && (ends === "(]" || ends === "[)")) throw new Unreadable("its brackets do not match");
    const rows = items.flatMap((item) => (item.kind === "brackets" && item.ends === "[]" ? [item.items] : []));
    return ends === "[]" && rows.length === items.length && rows.length > 1
      ? { kind: "matrix", rows }
      : { kind: "brackets", ends, items };
  }

  /** LaTeX's grouping braces, which in plain text are a set's. */
  private group(): Node {
    const { cursor } = this;
    if (cursor.sees("}")) return this.set("}");
    const first = this.relation();
    const infix = cursor.take("over", "choose");
    let node = infix ? operation(infix === "over" ? "div" : "binom", first, this.sum()) : first;
    if (cursor.take(",")) node = { kind: "set", items: [first, ...this.items().items] };
    cursor.expect("}");
    return node;
  }

  private set(closer: string): Node {
    const { cursor } = this;
    if (cursor.take(closer)) return { kind: "set", items: [] };
    const header = cursor.peek(1).text === "∈" && cursor.peek(2).text === "ℝ" ? 3 : 1;
    const isBuilder = cursor.peek().type === "letter" && ["|", ":"].includes(cursor.peek(header).text);
    if (isBuilder) cursor.position += header + 1;
    const { items, joiner } = this.items();
    cursor.expect(closer);
    if (!isBuilder) return { kind: "set", items };
    // The set of x for which a condition holds says what the condition does.
    if (!items.every(hasVariable)) throw new Unreadable("a set's condition has no variable");
    return items.length === 1 ? items[0] : { kind: "list", items, joiner };
  }

  /** A system of equations, or a function's pieces, each paired with its condition. */
  private cases(): Node {
    const { cursor } = this;
    const items: Node[] = [];
    do {
      const value = this.relation();
      cursor.take(",");
      const hasCondition = cursor.take("&");
      if (hasCondition && /^(if|for|when)$/.test(cursor.peek().text)) cursor.next();
      items.push(hasCondition ? { kind: "brackets", ends: "piece", items: [value, this.relation()] } : value);
      cursor.take(",", ".", ";");
    } while (cursor.take("⏎") && !cursor.sees("end"));
    cursor.expect("end");
    return { kind: "list", items, joiner: "," };
  }

  private matrix(): Node {
    const { cursor } = this;
    const rows: Node[][] = [];
    do {
      if (cursor.sees("end")) break;
      const row = [bare(this.relation())];
      while (cursor.take("&")) row.push(bare(this.relation()));
      rows.push(row);
    } while (cursor.take("⏎"));
    cursor.expect("end");
    if (rows.length === 0) throw new Unreadable("its matrix is empty");
    return { kind: "matrix", rows };
  }
}

export function parseTokens(tokens: Token[]): Node {
  return new AnswerParser(new Cursor(tokens)).whole();
}
