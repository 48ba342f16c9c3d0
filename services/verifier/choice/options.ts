/** Reads a multiple-choice row's options and its gold. */
import { z } from "zod";
import { asStructure } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt } from "../../../shared/util/errors.js";
import { invalidTask } from "../task-fault.js";
import { undressed } from "../text/statements.js";

export const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
/** Without options, a reply's letter may be any up to J, or up to the gold's. */
const USUAL_COUNT = 10;
const OPTION_COLUMNS = ["choices", "options", "endings"];
/** Columns that hold one option each. */
const SPREAD_COLUMNS = [[..."abcdefghij"], [..."ABCDEFGHIJ"], ["opa", "opb", "opc", "opd"]];
const INDEX_COLUMNS = ["answer_index", "answer_idx", "cop"];
const KEY_COLUMNS = ["answerKey", "answerkey", "answer_key"];

export const choiceTaskSchema = z.looseObject({
  answer: z.unknown().optional().describe("A letter, an index from 0, or an option's text"),
  choices: z.unknown().optional().describe("The options, in order or by letter. The column options is read too"),
  question: z.unknown().optional(),
});

export class Options {
  private knownKeys?: string[];

  constructor(
    /** Empty if the row has none. */
    readonly texts: readonly string[],
    readonly count: number,
    /** Whether the row numbers them from 1, as some of ARC's do, and no option could be taken for such a number. */
    readonly areNumbered = false,
  ) {}

  /** Made only when a reply gives more than a letter. */
  get keys(): readonly string[] {
    this.knownKeys ??= this.texts.map(keyOf);
    return this.knownKeys;
  }

  /** Letter case counts only where it tells options apart, as with the genotypes Aa and AA. */
  withText(text: string): number | undefined {
    const key = keyOf(text);
    if (key === "") return undefined;
    const lower = key.toLowerCase();
    const alike = [...this.keys.keys()].filter((index) => this.keys[index].toLowerCase() === lower);
    const exact = alike.filter((index) => this.keys[index] === key);
    const found = exact.length > 0 ? exact : alike;
    return found.every((index) => this.areSame(index, found[0])) ? found[0] : undefined;
  }

  /** A data set may list one option twice. */
  areSame(one: number, other: number): boolean {
    return one === other || (Boolean(this.texts[one]) && this.texts[one] === this.texts[other]);
  }
}

function keyOf(text: string): string {
  return undressed(text).replace(/^["“']|["”'][.!]?$|[.!]$/g, "");
}

/** Each option with the label that the row gives it, if any. */
function entriesOf(cell: unknown): [label: unknown, text: unknown][] {
  if (isRow(cell) && Array.isArray(cell.text)) {
    const labels = Array.isArray(cell.label) ? cell.label : [];
    return cell.text.map((text, index) => [labels[index], text]);
  }
  if (isRow(cell)) return Object.entries(cell).filter(([, text]) => text !== null);
  if (!Array.isArray(cell))
    throw invalidTask("task.choices: expected a list of options, or an object of them by letter");
  return cell.flatMap((each): [unknown, unknown][] => {
    if (!isRow(each)) return [[undefined, each]];
    const text = each.text ?? each.value;
    return text === undefined ? entriesOf(each) : [[each.label ?? each.key, text]];
  });
}

function listedOptions(task: Row): [label: unknown, text: unknown][] {
  const column = OPTION_COLUMNS.find((name) => task[name] !== undefined && task[name] !== null);
  if (column) return entriesOf(asStructure(task[column]));
  const spread = SPREAD_COLUMNS.find(([first, second]) => first in task && second in task) ?? [];
  const last = spread.findLastIndex((name) => name in task);
  return spread.slice(0, last + 1).map((name) => [undefined, task[name] ?? ""]);
}

function readOptions(task: Row): { texts: string[]; labels: string[] } {
  const entries = listedOptions(task);
  if (entries.length > LETTERS.length) throw invalidTask(`task.choices has more than ${LETTERS.length} options`);
  if (entries.some(([, text]) => text instanceof Object)) throw invalidTask("task.choices: expected each to be text");
  const labelOf = ([label]: [unknown, unknown]): string => String(label ?? "").toUpperCase();
  if (entries.some((entry, index) => /^[A-Z]$/.test(labelOf(entry)) && labelOf(entry) !== LETTERS[index])) {
    entries.sort((one, other) => labelOf(one).localeCompare(labelOf(other)));
    if (entries.map(labelOf).join("") !== LETTERS.slice(0, entries.length))
      throw invalidTask("task.choices: expected letters from A on, with none left out");
  }
  const texts = entries.map(([, text]) => String(text ?? "").trim());
  const prefixOf = (text: string): RegExpExecArray | null => /^\(?([A-Za-z]) ?[).:] ?/.exec(text);
  const arePrefixed = texts.every((text, index) => prefixOf(text)?.[1].toUpperCase() === LETTERS[index]);
  return {
    texts: arePrefixed ? texts.map((text) => text.slice(prefixOf(text)?.[0].length)) : texts,
    labels: entries.map(labelOf),
  };
}

/** In a table the index 2 is the text "2", which may also be an option. */
function goldOfDigits(gold: string, options: Options, isIndex: boolean): number | undefined {
  const index = Number(gold);
  const asText = options.withText(gold);
  if (index >= options.count) return asText;
  if (isIndex || asText === undefined || asText === index) return index;
  throw invalidTask(`task.answer "${gold}" is both an index and another option's text; give a letter`);
}

function readGold(task: Row, options: Options, labels: readonly string[]): number {
  // AQuA's gold is in `correct`, where a file of results has a verdict.
  const lastResort = /^[A-Z]$/.test(String(task.correct)) ? ["correct"] : [];
  const column = [...KEY_COLUMNS, ...INDEX_COLUMNS, "answer", ...lastResort].find(
    (name) => (task[name] ?? undefined) !== undefined,
  );
  if (!column) throw invalidTask("task.answer is missing");
  const given = task[column];
  if (typeof given !== "string" && typeof given !== "number")
    throw invalidTask(`task.${column}: expected one letter, index or option`);
  const gold = String(given).trim();
  const letter = /^\(?([A-Za-z])[).]?$/.exec(gold)?.[1].toUpperCase();
  let index: number | undefined;
  if (gold !== "" && labels.includes(gold)) index = labels.indexOf(gold);
  else if (letter && LETTERS.indexOf(letter) < options.count) index = LETTERS.indexOf(letter);
  else if (/^\d{1,2}$/.test(gold))
    index = goldOfDigits(gold, options, typeof given === "number" || column !== "answer");
  else index = options.withText(gold) ?? labelledGold(gold, options);
  if (index !== undefined) return index;
  const lack =
    options.texts.length > 0 ? `none of its ${options.count} options` : "no letter, and the row has no choices";
  throw invalidTask(`task.${column} "${excerpt(gold)}" is ${lack}`);
}

/** Such as "C. Paris". */
function labelledGold(gold: string, options: Options): number | undefined {
  const [, letter, text] = /^\(?([A-Z])[).:] (.+)$/s.exec(gold) ?? [];
  if (!letter) return undefined;
  const index = LETTERS.indexOf(letter);
  return options.texts.length === 0 || options.withText(text) === index ? index : undefined;
}

export function readChoiceTask(task: Row): { options: Options; gold: number } {
  const { texts, labels } = readOptions(task);
  const areNumbered =
    texts.length > 0 && texts.every((text, index) => labels[index] === `${index + 1}` && !/^\d/.test(text));
  const options = new Options(texts, texts.length || LETTERS.length, areNumbered);
  const gold = readGold(task, options, labels);
  return { gold, options: texts.length > 0 ? options : new Options([], Math.max(USUAL_COUNT, gold + 1)) };
}
