/** What can be told of a piece of Python from its text alone. */

const DEFINITION = /^(?:(?:async[ \t]+)?def|class)[ \t]+(\w+)|^(\w+)[ \t]*=[ \t]*lambda\b/gm;
const METHOD = /^[ \t]{1,16}(?:async[ \t]+)?def[ \t]+(\w+)/gm;
const ASSIGNMENT = /^(\w+)[ \t]*(?::[^=\n]{1,80})?=(?!=)/gm;
const CALL = /(?<![\w.])([A-Za-z_]\w{0,200})\(/g;

function captured(code: string, pattern: RegExp): Set<string> {
  return new Set(Array.from(code.matchAll(pattern), (found) => found[1] ?? found[2]));
}

/** Its functions and classes. */
export function definedIn(code: string): Set<string> {
  return captured(code, DEFINITION);
}

export function methodsIn(code: string): Set<string> {
  return captured(code, METHOD);
}

export function assignedIn(code: string): Set<string> {
  return captured(code, ASSIGNMENT);
}

export function calledIn(code: string): Set<string> {
  return captured(code, CALL);
}

const IS_CODE = /^[ \t]*[^\s#]/;

/** That of its first statement. */
export function indentOf(code: string): string {
  const line = code.split("\n").find((each) => IS_CODE.test(each)) ?? "";
  return line.slice(0, line.length - line.trimStart().length);
}

export function withoutIndent(code: string, indent = indentOf(code)): string {
  if (indent === "") return code;
  return code
    .split("\n")
    .map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line))
    .join("\n");
}

/** Whether its first statement is an import or a definition, as no question's first sentence is. */
export function startsAsPython(text: string): boolean {
  const line = text.split("\n", 200).find((each) => IS_CODE.test(each)) ?? "";
  return /^(?:import \w|from [\w.]+ import |(?:async )?def \w+\(|class \w+[:(]|@\w|\w+ = )/.test(line);
}
