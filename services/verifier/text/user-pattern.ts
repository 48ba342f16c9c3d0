/** Runs users' regular expressions so that none can stall a thread. */
import { createRequire } from "node:module";
import { createContext, Script } from "node:vm";
import { codeOf, excerpt, messageOf, RewardloopError } from "../../../shared/util/errors.js";

/** For a pattern that needs backtracking. */
const BACKTRACKING_MILLISECONDS = 100;

export interface Pattern {
  test(text: string): boolean;
}

const RUN = new Script("pattern.test(text)");
let scope: { pattern?: RegExp; text?: string } | undefined;

/** Required on first use, which spares the verifier's start. */
function re2(): typeof import("re2js").RE2JS {
  return (createRequire(import.meta.url)("re2js") as typeof import("re2js")).RE2JS;
}

function underDeadline(pattern: RegExp): Pattern {
  return {
    test(text) {
      scope ??= createContext();
      Object.assign(scope, { pattern, text });
      try {
        return RUN.runInContext(scope, { timeout: BACKTRACKING_MILLISECONDS }) as boolean;
      } catch (error) {
        if (codeOf(error) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
        const problem = `the pattern ${excerpt(pattern.source)} ran for over ${BACKTRACKING_MILLISECONDS} ms`;
        throw new RewardloopError("timeout", `${problem}; one with no lookaround or backreference takes linear time`);
      }
    },
  };
}

/** RE2 takes time linear in the text. It has no lookaround or backreferences, so those run under a deadline. */
function linearOr(source: string, dotAll: boolean, native: () => RegExp): Pattern {
  const RE2 = re2();
  try {
    return RE2.compile(RE2.translateRegExp(source), dotAll ? RE2.DOTALL : 0);
  } catch {
    return underDeadline(native());
  }
}

/** A pattern as Python or RE2 would take it, whose dot matches a line break too. It throws if it is not one. */
export function compilePattern(source: string, match: "whole" | "anywhere"): Pattern {
  const [flags = ""] = /^\(\?[ims]+\)/.exec(source) ?? [];
  const body = source.slice(flags.length);
  const anchored = (start: string, end: string): string => (match === "whole" ? `${start}(?:${body})${end}` : body);
  const nativeFlags = new Set(`s${flags.slice(2, -1)}`);
  const native = (): RegExp => {
    const written = anchored("(?<![^])", "(?![^])").replaceAll("(?P<", "(?<");
    // JavaScript would take these for plain letters.
    if (/(?<!\\)\\[AZzp]/.test(written))
      throw new Error("\\A, \\Z and \\p cannot stand beside lookaround or backreferences");
    return new RegExp(written, [...nativeFlags].join(""));
  };
  try {
    return linearOr(flags + anchored("\\A", "\\z").replace(/(?<!\\)\\Z/g, "\\z"), true, native);
  } catch (error) {
    throw new RewardloopError("invalid_reward", `pattern is no regular expression: ${excerpt(messageOf(error), 200)}`);
  }
}

/** RE2's classes are not quite JavaScript's: its spaces are ASCII, and its dot matches a carriage return. */
const UNUSUAL_SPACE = /[^\S\t\n ]/;

/** The same test as `pattern`, which is JavaScript's own. */
export function withoutStalls(pattern: RegExp): Pattern {
  const native = underDeadline(pattern);
  // Here "[^]" is any character and "[]" none, where RE2 reads on for the closing bracket.
  if (/\[\^?\]|\[:/.test(pattern.source)) return native;
  const linear = linearOr(pattern.source, false, () => pattern);
  const hasClasses = /\\[sS]|\./.test(pattern.source);
  return { test: (text) => (hasClasses && UNUSUAL_SPACE.test(text) ? native : linear).test(text) };
}
