/** Finds the program in a reply: the right block, with what it continues or relies on. */
import { markedBlocks } from "./blocks.js";
import { assignedIn, calledIn, definedIn, indentOf, methodsIn, startsAsPython, withoutIndent } from "./python-text.js";
import type { CodeTask } from "./task.js";

const READS_INPUT = /\binput\(|\bstdin\b|\bopen\(0\b|\bos\.read\(0\b|\bfileinput\b/;
/** A check feeds the program an input of its own. */
const FAKES_INPUT = /\bstdin[ \t]*=[ \t]*(?:io\.)?StringIO\([ \t\n]*(?:['"]|\w+\))|\bpatch\(|\bsubprocess\b/;
const PRINTS = /\bprint\(|\bstdout\b/;
const HEADER = /^([ \t]{0,16})(?:async )?def (\w+)/gm;
/** Only so many of the last blocks are weighed. */
const MAX_BLOCKS = 32;

/** The Python that a task gives the model to start from. */
export interface Given {
  /** Imports and helpers, which the code and the tests may both rely on. */
  preamble?: string;
  /** It ends in the first lines of a function, which a reply may go on from. */
  stub?: string;
}

function pythonIn(prompt: unknown): string | undefined {
  if (typeof prompt !== "string") return undefined;
  return startsAsPython(prompt) ? prompt : markedBlocks(prompt).findLast(startsAsPython);
}

function lastHeader(code: string): RegExpExecArray | undefined {
  return [...code.matchAll(HEADER)].at(-1);
}

/** `prompts` are the likeliest first. */
export function givenPython(task: CodeTask, prompts: readonly unknown[], starter: unknown): Given {
  const wanted = wantedNames(task);
  if (wanted.size === 0) return {};
  const python = prompts.map(pythonIn).find(Boolean);
  const asksFor = (code: unknown): code is string =>
    typeof code === "string" && wanted.has(lastHeader(code)?.[2] ?? "");
  // With no name under test, a definition in the prompt could be tested in the place of the code's.
  const hasSubject = task.entryPoint !== undefined || task.tests.length === 0;
  return { preamble: hasSubject ? python : undefined, stub: [python, starter].find(asksFor) };
}

/** The names that the code may be meant to define. None for a program that reads its input. */
function wantedNames({ entryPoint, tests, cases }: CodeTask): Set<string> {
  if (entryPoint && tests.length > 0) return new Set(entryPoint.match(/[^.()]+/g));
  const functionName = cases.find((each) => each.functionName)?.functionName;
  if (functionName) return new Set([functionName]);
  const text = tests.join("\n");
  const own = definedIn(text);
  const imported = Array.from(text.matchAll(/^from solution import (.+)/gm), ([, names]) => names.match(/\w+/g) ?? []);
  return new Set([...calledIn(text), ...imported.flat()].filter((name) => !own.has(name)));
}

function isBody(block: string, stub: string): boolean {
  const name = lastHeader(stub)?.[2] ?? "";
  if (definedIn(block).has(name) || methodsIn(block).has(name) || assignedIn(block).has(name)) return false;
  return (
    indentOf(block) !== "" ||
    /^(?:return|yield)\b/m.test(block) ||
    (definedIn(block).size === 0 && /^\s+return\b/m.test(block))
  );
}

function continuing(stub: string, body: string): string {
  const indent = `${lastHeader(stub)?.[1] ?? ""}    `;
  const head = stub.trimEnd().replace(/\n[ \t]+(?:pass|\.\.\.)$/, "");
  const own = indentOf(body);
  if (own === indent) return `${head}\n${body}`;
  // What follows the body at the margin, such as a helper, stays there.
  const moved = body.split("\n").map((line) => (line.startsWith(own) ? indent + line.slice(own.length) : line));
  return `${head}\n${moved.join("\n")}`;
}

/** The place of the last block that defines a wanted name, or -1. */
function chooseFunction(blocks: readonly string[], wanted: Set<string>): number {
  const defines = (block: string): boolean =>
    [...definedIn(block), ...methodsIn(block)].some((name) => wanted.has(name));
  const place = blocks.findLastIndex(defines);
  return place >= 0 ? place : blocks.findLastIndex((block) => [...assignedIn(block)].some((name) => wanted.has(name)));
}

function chooseScript(blocks: readonly string[]): number {
  const usesEarlier = (block: string, place: number): boolean =>
    blocks
      .slice(0, place)
      .some((earlier) => READS_INPUT.test(earlier) && PRINTS.test(earlier) && suppliesAny(earlier, neededBy(block)));
  const place = blocks.findLastIndex(
    (block, at) => READS_INPUT.test(block) && !FAKES_INPUT.test(block) && !usesEarlier(block, at),
  );
  return place >= 0 ? place : blocks.findLastIndex((block) => PRINTS.test(block));
}

function neededBy(code: string, wanted: Iterable<string> = []): Set<string> {
  const own = new Set([...definedIn(code), ...methodsIn(code), ...assignedIn(code)]);
  return new Set([...calledIn(code), ...wanted].filter((name) => !own.has(name)));
}

function suppliesAny(block: string, needed: Set<string>): boolean {
  return [...definedIn(block)].some((name) => needed.has(name));
}

/** A reply may give a helper in one block and the rest in the next. */
function withHelpers(blocks: readonly string[], place: number, wanted: Set<string>): string {
  let code = blocks[place];
  for (const earlier of blocks.slice(0, place).reverse()) {
    const isProgram = wanted.size === 0 && READS_INPUT.test(earlier) && PRINTS.test(earlier);
    if (!isProgram && suppliesAny(earlier, neededBy(code, wanted))) code = `${earlier}\n${code}`;
  }
  return code;
}

/** `undefined` if the reply marks no code. */
export function programIn(reply: string, task: CodeTask, { stub }: Given, isLenient: boolean): string | undefined {
  const marked = markedBlocks(reply).slice(-MAX_BLOCKS);
  // A base model goes straight on from the prompt, with no fence.
  const goesOn = stub !== undefined && indentOf(reply) !== "";
  const found = marked.length === 0 && (isLenient || goesOn) ? [reply] : marked;
  const wanted = wantedNames(task);
  const areBodies = found.map((block) => stub !== undefined && isBody(block, stub));
  const blocks = found.map((block, place) =>
    stub && areBodies[place] ? continuing(stub, block) : withoutIndent(block),
  );
  if (blocks.length <= 1) return blocks[0];
  const place = wanted.size > 0 ? chooseFunction(blocks, wanted) : chooseScript(blocks);
  return place < 0 ? blocks.at(-1) : withHelpers(blocks, place, wanted);
}
