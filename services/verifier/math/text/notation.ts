/** Rewrites the many ways to typeset an answer into one, without changing what it says. */

const GREEK =
  "alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ vartheta θ kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ phi φ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Sigma Σ Phi Φ Omega Ω";
const SIGNS = `cdot * times * ast * div / pm ± mp ∓ le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ lt < gt > ne ≠ neq ≠ approx ≈ sim ≈ simeq ≈ in ∈ cup ∪
  cap ∩ setminus ∖ backslash ∖ smallsetminus ∖ infty ∞ emptyset ∅ varnothing ∅ circ ∘ degree ° textdegree ° langle ⟨ rangle ⟩ lfloor ⌊ rfloor ⌋ lceil ⌈
  rceil ⌉ vert | lvert | rvert | mid | lbrace ⦃ rbrace ⦄ lbrack [ rbrack ] colon : ldots … dots … cdots … dollar ¤ textdollar ¤ euro € pounds £
  percent % lor ∨ vee ∨ land ∧ wedge ∧ ell l imath i top T hbar ħ prime ' sqrt √ surd √ oslash ∅ Vert | lVert | rVert |
  Rightarrow ⇒ implies ⇒ Longrightarrow ⇒ therefore ⇒ Leftrightarrow ⇒ Longleftrightarrow ⇒ to → rightarrow → longrightarrow →
  mapsto → leftrightarrow ↔ equiv ≡ forall ∀ subset ⊂ subseteq ⊆ supset ⊃ supseteq ⊇ perp ⊥ parallel ∥ cong ≅ notin ∉ nmid ∤
  bullet • nabla ∇ oplus ⊕ otimes ⊗ odot ⊙ star ⋆ bigstar ⋆ diamond ◇ Diamond ◇ triangle △ bigtriangleup △ square □ Box □
  exists ∃ partial ∂ dotsb … dotsc … textbackslash ∖`;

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
const MATH_STYLES = /^(math(bf|it|sf|cal|normal)|boldsymbol|bm|underline|boxed|fbox|vec|overrightarrow)$/;
const ALIASES: Readonly<Record<string, string>> = {
  dfrac: "frac",
  tfrac: "frac",
  cfrac: "frac",
  nicefrac: "frac",
  dbinom: "binom",
  tbinom: "binom",
  bar: "overline",
  pmod: "mod",
  bmod: "mod",
};
const ESCAPES: Readonly<Record<string, string>> = {
  "{": "⦃",
  "}": "⦄",
  $: "¤",
  "%": "%",
  "\\": "⏎",
  "|": "|",
  "#": "#",
  "&": "∧",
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
  "⟹": "⇒",
  "∴": "⇒",
  "⇔": "⇒",
  "∣": "|",
  "′": "'",
  "∠": " ",
  "∑": "\\sum ",
  "∏": "\\prod ",
  "∫": "\\int ",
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
      .replace(/[①-⑳]+/g, (run) => [...run].map((each) => each.normalize("NFKC")).join(", "))
      .replace(/[\u200b-\u200d\u2060\ufeff]/g, "")
      // One at a time, because these would lose their meaning.
      .replace(/[^\p{ASCII}ℕℤℚℝℂ…º]/gu, (each) => each.normalize("NFKC"))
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

const NUMBER_SETS: Readonly<Record<string, string>> = { N: "ℕ", Z: "ℤ", Q: "ℚ", R: "ℝ", C: "ℂ" };
const TYPED_SIGNS: Readonly<Record<string, string>> = {
  "<=>": "⇒",
  "<=": "≤",
  ">=": "≥",
  "=>": "⇒",
  "!=": "≠",
  "==": "=",
  "**": "^",
  "+/-": "±",
  "...": "…",
};

type Rewrite = readonly [pattern: RegExp, replacement: string | ((whole: string, ...groups: string[]) => string)];

const LAYOUT: readonly Rewrite[] = [
  // Formulas on lines of their own are a list, unless the second goes on from the first.
  [/(?<=[^\s,;.+=-])\$ ?\n ?\$(?![ =+-])/g, ", "],
  [/\s+/g, " "],
  [/<su([pb])>([^<>]{1,80})<\/su\1>/g, (_, script, inside) => `${script === "p" ? "^" : "_"}{${inside}}`],
  [/(?<=^| )\*\*(?=\S)([^*]{1,80})\*\*/g, "$1"],
  [/(?<!\\)\$/g, " "],
  [/(?<=\d)(?:, ?\\! ?|\{,\}|\\,)(?=\d{3}(?!\d))/g, ""],
  [/(?<=\d)\{,\}(?=\d)/g, "."],
  // The word before a piece's condition may have a column of its own.
  [/(& ?\\text ?\{ ?(?:if|for|when) ?\}) ?&/g, "$1"],
  // A brace that is never closed gathers cases.
  [/\\left ?\\\{ ?\\begin\{(?:array|aligned|matrix)\}(?:\{[clr]{1,4}\})?(?=.{0,2000}?\\right ?\.)/g, "\\begin{cases}"],
  [/\\(?:left|right) ?\.|\\(?:[hv]space|phantom|color|textcolor)\{[^{}]{0,20}\}/g, " "],
  [/(?<=\\\\)\[[\d.]{1,5}(?:pt|ex|em|mm)\]/g, ""],
  [/\\end\{aligned\}(?<=\\begin\{cases\}(?:(?!\\begin|\\end).){0,2000}\\end\{aligned\})/g, "\\end{cases}"],
  [/\\(?:begin|end)\{(?:aligned|align\*?|gathered|split)\}/g, " "],
  [/&(?= ?(?:=|\\approx))/g, ""],
];

const COMMANDS: readonly Rewrite[] = [
  [/\\mathb[bf] ?(?:\{ ?([NZQRC]) ?\}|([NZQRC]))/g, (_, braced, letter) => NUMBER_SETS[braced ?? letter]],
  [/\\mathbb ?(?:\{ ?([EP]) ?\}|([EP]))/g, " $1$2"],
  [/\\hat ?(?:\{ ?(?:\\mathbf ?\{([ijk])\}|([ijk])) ?\}|([ijk]))/g, " $1$2$3"],
  // A derivative is no quotient, or its d would cancel.
  [/\\[dt]?frac ?\{ ?(d|\\partial) ?(\^\{?\d\}?)? ?([a-zA-Z]) ?\} ?\{ ?\1 ?([a-z])\2 ?\}/g, " $3_{by $4$2} "],
  [/\bC_(?:\{([4-9]|\d{2,4})\}|([4-9]))\^(?:\{(\d{1,4})\}|(\d))/g, "\\binom{$1$2}{$3$4}"],
  [
    /\b([nkm]) ?= ?(?:0, ?1, ?2(?:, ?3)?|1, ?2(?:, ?3)?(?:, ?4)?),? ?\\[lc]?dots(?=[ .)]*$)/g,
    (whole, letter) => `${letter}\\ge${/\d/.exec(whole)}`,
  ],
  [/\\(dot|ddot|hat|tilde)(?![a-z]) ?(?:\{ ?(\\?[a-zA-Z]{1,8}) ?\}|([a-zA-Z]))/g, "$2$3_{$1}"],
  // The vector from A to B is not the one from B to A, and a cross product does not commute.
  [/\\(?:overrightarrow|vec) ?\{ ?([A-Z]) ?([A-Z]) ?\}/g, "$1_{to $2}"],
  [/\\times(?= ?\\(?:vec|overrightarrow|mathbf ?\{[a-zA-Z]))/g, "⨯"],
  [/(?<=\d)\\, ?\\Omega$/g, "\\text{ ohm}"],
  [/\\mu ?\\(?:text|mathrm)\{/g, "\\text{micro"],
  [/(?<=\d)(?:st|nd|rd|th)\b|(?<=\d)\^\{(?:st|nd|rd|th)\}/g, ""],
  [/(?<=\d)(?:\^\{\\(?:text|mathrm) ?\{(?:st|nd|rd|th) ?\}\}|\^?\\text\{(?:st|nd|rd|th)\})/g, ""],
  [/\b(?:np|numpy|math|sympy)\.(?=[a-z])/g, ""],
  [/\bper cent\b/g, "percent"],
  [/\\not ?=/g, "≠"],
  [/\\not ?\\in(?![a-z])/g, "∉"],
  [/\\iff(?![a-z])|\bif and only if\b/gi, " iff "],
  [/\\(?:mathrm|operatorname|text) ?\{ ?(e|i|d|(?:arc)?(?:sin|cos|tan|cot)h?|cis|csc|ln|log) ?\}/g, " $1 "],
];

const SIGNS_AND_SPACES: readonly Rewrite[] = [
  [/\\text(?! ?\{)/g, ""],
  [/\^(?:\{ ?('(?: ?'){0,3}) ?\}|')/g, (_, primes = "'") => primes.replaceAll(" ", "")],
  [/\^ ?(?:[°∘]|\{ ?[°∘] ?\}|\{o\})|(?<=\d ?)∘/g, "°"],
  [/<=>|<=|>=|=>|(?<!\d)!=|==|\*\*|\+\/-|\.\.\.|~|\{ ?\}(?=°)/g, (sign) => TYPED_SIGNS[sign] ?? " "],
  [/ +/g, " "],
];

function rewritten(text: string, rewrites: readonly Rewrite[]): string {
  let result = text;
  for (const [pattern, replacement] of rewrites) {
    // The two branches take different overloads.
    result =
      typeof replacement === "string" ? result.replace(pattern, replacement) : result.replace(pattern, replacement);
  }
  return result;
}

/** In what this returns, ⦃ ⦄ are a set's braces, ¤ is a dollar sign, and ⏎ ends a row. */
export function normalize(answer: string): string {
  // An odd dollar sign cannot be a delimiter, so the one before a number is money.
  const unescapedDollars = answer.replaceAll("\\$", "").split("$").length - 1;
  const text = unescapedDollars % 2 === 1 ? answer.replace(/(?<!\\)\$(?=-?\.?\d)/, "\\$") : answer;
  const laidOut = rewritten(plainCharacters(text), LAYOUT);
  const withSymbols = rewritten(laidOut, COMMANDS).replace(/\\(?:([a-zA-Z]+)|(.))/g, rewriteCommand);
  return rewritten(withSymbols, SIGNS_AND_SPACES).trim();
}
