/** Reads what a cell of Python does, from its text. Comments and strings are dropped first, so that neither earns credit. */

const MAX_CODE_CHARACTERS = 20_000;
const COMMENT_OR_STRING =
  /#[^\n]*|"""[\s\S]*?(?:"""|$)|'''[\s\S]*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?/g;
const NAME = /(?<![\w.])[A-Za-z_]\w*/g;
/** The expressions inside an f-string are code. */
const INTERPOLATED = /\{[^{}]*\}/g;

export interface Statement {
  text: string;
  /** The names that it assigns, loops over, or adds to. */
  targets: string[];
  /** What it computes them from. */
  source: string;
}

export const namesIn = (text: string): string[] => text.match(NAME) ?? [];

export function bareCode(code: string): string {
  const kept = (found: string, at: number, whole: string): string =>
    found[0] === "#" ? "" : `""${whole[at - 1] === "f" ? (found.match(INTERPOLATED) ?? []).join("") : ""}`;
  return code.slice(0, MAX_CODE_CHARACTERS).replace(COMMENT_OR_STRING, kept);
}

function splitStatements(code: string): string[] {
  const statements: string[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at <= code.length; at++) {
    depth = Math.max(0, depth + Number("([{".includes(code[at] ?? "\0")) - Number(")]}".includes(code[at] ?? "\0")));
    if (at < code.length && (depth > 0 || !"\n;".includes(code[at]) || code[at - 1] === "\\")) continue;
    statements.push(code.slice(start, at).trim());
    start = at + 1;
  }
  return statements.filter(Boolean);
}

const ASSIGNMENTS = [
  /^for ([\w, ()]{1,200}?) in (.*)$/s,
  /^(\w+)\.(?:append|extend)\((.*)$/s,
  /^([\w, .()[\]":]{1,200}?)[-+*/]?=(?!=)(.*)$/s,
];

export function statementsOf(code: string): Statement[] {
  return splitStatements(bareCode(code))
    .filter((text) => !/^(import|from) /.test(text))
    .map((text) => {
      const [, left = "", source = text] =
        ASSIGNMENTS.map((pattern) => pattern.exec(text)).find((match) => match && !/\w\(/.test(match[1])) ?? [];
      return { text, targets: namesIn(left.replace(/\[[^\]]*\]/g, "")), source };
    });
}

/** The arguments of the first call that `routine` matches, with whatever follows them. */
export function argumentsOf(text: string, routine: RegExp): string | undefined {
  const match = routine.exec(text);
  return match ? text.slice(match.index + match[0].length) : undefined;
}
