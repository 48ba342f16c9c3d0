/** Mends LaTeX that passed through a string literal once too often, or once too seldom. */

/** For each control character, what may follow it in a command whose first letter it swallowed. */
const SWALLOWED: Readonly<Record<string, { letter: string; rests: string }>> = {
  "\f": { letter: "f", rests: "rac|orall|box" },
  "\b": { letter: "b", rests: "oxed|inom|egin|eta|ar|mod|igg?[lr]?|igcup|ackslash|oldsymbol" },
  "\x07": { letter: "a", rests: "lpha|pprox|ngle|rc(?:sin|cos|tan)|st" },
  "\v": { letter: "v", rests: "ec|ar(?:phi|epsilon|nothing|theta)|ert|ee" },
  "\t": { letter: "t", rests: "imes|ext(?:bf|rm|it)?|heta|anh?|frac|riangle|au|ilde" },
  "\r": { letter: "r", rests: "ight(?:arrow)?|floor|ceil|angle|ho|vert|brace" },
  "\n": { letter: "n", rests: "eq|otin|abla|mid" },
};
const BROKEN_COMMAND = new RegExp(
  Object.entries(SWALLOWED)
    .map(([control, { rests }]) => `${control}(?:${rests})(?![a-zA-Z])`)
    .join("|"),
  "g",
);

/** Commands that tell a doubled backslash from the end of a matrix's row. */
const USUAL_COMMANDS =
  `d?frac|tfrac|sqrt|pi|left|right|text(?:bf)?|math(?:rm|bb|bf)|cdot|times|infty|begin|end|boxed|circ|cup|
  [lg]eq?|neq|pm|in|sin|cos|tan|log|ln|binom|theta|alpha|beta|[bB]igg?|[lr]floor|[lr]ceil`.replace(/\s/g, "");
const DOUBLED_COMMAND = new RegExp(String.raw`(?<!\\)\\\\(?=(?:${USUAL_COMMANDS})(?![a-zA-Z]))`, "g");
const DOUBLED_SIGN = /(?<!\\)\\\\[{}%$([]/;
const SINGLE_ENVIRONMENT = /(?<!\\)\\begin/;

function halved(text: string): string {
  if (!text.includes("\\\\") || SINGLE_ENVIRONMENT.test(text)) return text;
  const isDoubled = text.search(DOUBLED_COMMAND) >= 0 || DOUBLED_SIGN.test(text);
  const allRunsEven = !text.replaceAll("\\\\", "").includes("\\");
  return isDoubled && allRunsEven ? text.replaceAll("\\\\", "\\") : text.replace(DOUBLED_COMMAND, "\\");
}

export function mendEscapes(text: string): string {
  const restored = text.replace(BROKEN_COMMAND, (broken) => `\\${SWALLOWED[broken[0]].letter}${broken.slice(1)}`);
  // Trimming takes the form feed off the front of a broken \frac.
  return halved(restored.replace(/^rac(?=[{\d])/, "\\frac"));
}
