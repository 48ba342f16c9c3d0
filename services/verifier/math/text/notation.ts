/** Rewrites the many ways to typeset an answer into one, without changing what it says. */

const GREEK =
  "alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ vartheta θ kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ phi φ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Sigma Σ Phi Φ Omega Ω";
const SIGNS = `cdot * times * ast * div / pm ± mp ∓ le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ lt < gt > ne ≠ neq ≠ approx ≈ sim ≈ simeq ≈ in ∈ cup ∪
  cap ∩ setminus ∖ backslash ∖ smallsetminus ∖ infty ∞ emptyset ∅ varnothing ∅ circ ° degree ° textdegree ° langle ⟨ rangle ⟩ lfloor ⌊ rfloor ⌋ lceil ⌈
  rceil ⌉ vert | lvert | rvert | mid | lbrace ⦃ rbrace ⦄ lbrack [ rbrack ] colon : ldots … dots … cdots … dollar ¤ textdollar ¤ euro € pounds £
  percent % lor ∨ vee ∨ land ∧ wedge ∧ ell l imath i top T hbar ħ prime ' sqrt √ surd √`;

function pairsIn(text: string): [string, string][] {
  const words = text.split(/\s+/);
  return words.flatMap((word, index): [string, string][] => (index % 2 === 0 ? [[word, words[index + 1]]] : []));
}

export const GREEK_LETTERS = new Map(pairsIn(GREEK));
const SYMBOL_BY_COMMAND = new Map([...GREEK_LETTERS, ...pairsIn(SIGNS)]);

const SILENT =
  /^(left|right|middle|[bB]igg?[lrm]?|displaystyle|textstyle|scriptstyle|limits|q?quad|(en|thin)space|rm|bf|it|large|Large|small|angle|measuredangle)$/;
const TEXT_STYLES = /^(text(rm|bf|it|sf|tt|normal|up)?|mbox|hbox|emph|mathrm)$/;
/** Their argument stands as if it were not wrapped. */
const MATH_STYLES = /^(math(bf|it|sf|cal|normal)|boldsymbol|bm|operatorname|underline|boxed|fbox|vec|overrightarrow)$/;
const ALIASES: Readonly<Record<string, string>> = {
  dfrac: "frac",
  tfrac: "frac",
  cfrac: "frac",
  nicefrac: "frac",
  dbinom: "binom",
  tbinom: "binom",
  bar: "overline",
};
const ESCAPES: Readonly<Record<string, string>> = {
  "{": "⦃",
  "}": "⦄",
  $: "¤",
  "%": "%",
  "\\": "⏎",
  "|": "|",
  "!": "",
};

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ";
const SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉";
const LOOKALIKES: Readonly<Record<string, string>> = {
  "−": "-",
  "–": "-",
  "—": "-",
  "‐": "-",
  "‑": "-",
  "×": "*",
  "·": "*",
  "⋅": "*",
  "∗": "*",
  "÷": "/",
  "⁄": "/",
  "∕": "/",
  "⩽": "≤",
  "⩾": "≥",
  "≦": "≤",
  "≧": "≥",
  "∘": "°",
  Ø: "∅",
  "〈": "⟨",
  "〉": "⟩",
  "’": "'",
  "、": ",",
  "。": ".",
  "∛": "√[3]",
  "∜": "√[4]",
};

function plainCharacters(text: string): string {
  if (!/\P{ASCII}/u.test(text)) return text;
  return (
    text
      .replace(
        /[⁰¹²³⁴-⁹⁺⁻ⁿ]+/g,
        (run) => `^{${[...run].map((each) => "0123456789+-n"[SUPERSCRIPTS.indexOf(each)]).join("")}}`,
      )
      .replace(/[₀-₉]+/g, (run) => `_{${[...run].map((each) => SUBSCRIPTS.indexOf(each)).join("")}}`)
      .replace(/[¼-¾⅐-⅞]/g, (each) => `\\frac{${each.normalize("NFKC").replace("⁄", "}{")}}`)
      .replace(/[\u200b-\u200d\u2060\ufeff]/g, "")
      // One at a time, because these three would lose their meaning.
      .replace(/[^\p{ASCII}ℝ…º]/gu, (each) => each.normalize("NFKC"))
      .replace(/\P{ASCII}/gu, (each) => (each === "º" ? "°" : (LOOKALIKES[each] ?? each)))
  );
}

function rewriteCommand(whole: string, name: string | undefined, escaped: string): string {
  if (name === undefined) return ESCAPES[escaped] ?? (/[\s,;:()[\]]/.test(escaped) ? " " : whole);
  if (SILENT.test(name)) return " ";
  if (MATH_STYLES.test(name)) return "";
  if (TEXT_STYLES.test(name)) return "\\text";
  return SYMBOL_BY_COMMAND.get(name) ?? `\\${Object.hasOwn(ALIASES, name) ? ALIASES[name] : name}`;
}

/** In what this returns, ⦃ ⦄ are a set's braces, ¤ is a dollar sign, and ⏎ ends a matrix's row. */
export function normalize(answer: string): string {
  // An odd dollar sign cannot be a delimiter, so the one before a number is money.
  const unescapedDollars = answer.replaceAll("\\$", "").split("$").length - 1;
  const text = unescapedDollars % 2 === 1 ? answer.replace(/(?<!\\)\$(?=-?\.?\d)/, "\\$") : answer;
  return plainCharacters(text)
    .replace(/\s+/g, " ")
    .replace(/(?<!\\)\$/g, " ")
    .replace(/(?<=\d)(?:, ?\\! ?|\{,\}|\\,)(?=\d{3}(?!\d))/g, "")
    .replace(/\\(?:left|right) ?\.|\\(?:[hv]space|phantom|color|textcolor)\{[^{}]{0,20}\}/g, " ")
    .replace(/\\mathb[bf] ?(?:\{ ?R ?\}|R)/g, "ℝ")
    .replace(/(?<=\\\\)\[[\d.]{1,5}(?:pt|ex|em|mm)\]/g, "")
    .replace(/\\(?:begin|end)\{(?:aligned|align\*?|gathered)\}/g, " ")
    .replace(/&(?= ?=)/g, "")
    .replace(/\\(dot|ddot|hat|tilde)(?![a-z]) ?(?:\{ ?(\\?[a-zA-Z]{1,8}) ?\}|([a-zA-Z]))/g, "$2$3_{$1}")
    .replace(/(?<=\d)\\, ?\\Omega$/, "\\text{ ohm}")
    .replace(/\\mu ?\\(?:text|mathrm)\{/g, "\\text{micro")
    .replace(
      /(?<=\d)(?:st|nd|rd|th)\b|(?<=\d)\^\{(?:\\(?:text|mathrm)\{(?:st|nd|rd|th)\}|st|nd|rd|th)\}|\b(?:np|numpy|math|sympy)\.(?=[a-z])/g,
      "",
    )
    .replace(/\\not ?=/g, "≠")
    .replace(/\\(?:mathrm|operatorname|text) ?\{ ?(e|i|(?:arc)?(?:sin|cos|tan|cot)h?|cis|csc|ln|log) ?\}/g, " $1 ")
    .replace(/\\(?:([a-zA-Z]+)|(.))/g, rewriteCommand)
    .replace(/\\text(?! ?\{)/g, "")
    .replace(/\^(?:\{ ?' ?\}|')/g, "'")
    .replace(/\^ ?(?:°|\{ ?° ?\}|\{o\})/g, "°")
    .replace(
      /<=|>=|(?<!\d)!=|==|\*\*|\+\/-|\.\.\.|~|\{\}(?=°)/g,
      (sign) => ({ "<=": "≤", ">=": "≥", "!=": "≠", "==": "=", "**": "^", "+/-": "±", "...": "…" })[sign] ?? " ",
    )
    .replace(/ +/g, " ")
    .trim();
}
