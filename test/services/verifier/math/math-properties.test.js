import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal } from "decimal.js";
import { readMathKinds } from "../../../../dist/peers/math-kinds.js";
import { MUTATIONS, mutantsOf } from "../../../../dist/peers/math-mutants.js";
import { squareRoot } from "../../../../dist/services/verifier/math/values/square-root.js";
import { math } from "../../../../dist/services/verifier/rewards/math.js";
import { readCompletion } from "../../../../dist/shared/reading/reading.js";
import { Random } from "../../../../dist/shared/util/random.js";
import { fc } from "../../../helpers/data.js";

const cases = readMathKinds();
const judge = (answer, text, extract = "marked") =>
  math.score({ reading: readCompletion(text), task: { answer } }, math.parameters.parse({ extract }));

test("an expression equals its rewriting, and not one that is slightly off", () => {
  const { pair } = fc.letrec((tie) => {
    const combine = (write) => fc.tuple(tie("pair"), tie("pair")).map(([[a, c], [b, d]]) => write(a, b, c, d));
    return {
      pair: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(
          ["x", "x"],
          ["y", "y"],
          ["\\pi", "pi"],
          ["\\sqrt{8}", "2*sqrt(2)"],
          ["\\frac34", "0.75"],
          ["i", "sqrt(-1)"],
          ["7", "14/2"],
        ),
        combine((a, b, c, d) => [`(${a})+(${b})`, `(${d}) + (${c})`]),
        combine((a, b, c, d) => [`\\left(${a}\\right)\\left(${b}\\right)`, `(${d})*(${c})`]),
        combine((a, b, c, d) => [`((${a})-(${b}))^2`, `(${c})**2 - 2*(${c})*(${d}) + (${d})**2`]),
        tie("pair").map(([a, c]) => [`\\frac{${a}}{3}`, `(${c})/3`]),
      ),
    };
  });
  fc.assert(
    fc.property(pair, ([latex, plain]) => {
      assert.equal(judge(latex, `\\boxed{${plain}}`).reward, 1);
      assert.equal(judge(latex, `\\boxed{${plain} + 10^{-40}}`).reward, 0);
    }),
  );
});

test("no text makes the grader throw, and every gold answer matches itself", () => {
  const pieces = [
    ..."0129.,-+*/^_!%()[]{}|=<>:;&$ xie",
    "\\frac",
    "\\sqrt",
    "\\{",
    "\\}",
    "\\\\",
    "\\pm",
    "\\cup",
    "\\infty",
    "\\in",
    "\\text{",
    " or ",
    "cm",
    "\\sin",
    "\\log",
    "\\binom",
    "\\overline",
    "...",
    "°",
    "½",
    "\\begin{pmatrix}",
    "\\end{pmatrix}",
    "\\approx",
    "999",
    ...String.raw`\sum_{k=1}^n \int \lim_{x\to0} \prod f( a_n a_{n+1} \pmod \equiv \mathbb{Z} \mid \Rightarrow \cdots \Pr \max`.split(
      " ",
    ),
    ...[
      " for all ",
      " if ",
      " is ",
      " so ",
      "The ",
      " odd",
      " hours ",
      " per ",
      " where ",
      "\\begin{cases}",
      "\\end{cases}",
    ],
    ..."'nkd∀∇#\f",
  ];
  const soup = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(""));
  const spelling = fc.constantFrom(...cases.map(({ completion }) => completion.slice(7, -1)));
  const mutated = fc
    .tuple(spelling, fc.nat(30), soup)
    .map(([text, at, insert]) => text.slice(0, at) + insert.slice(0, 6) + text.slice(at));
  const text = fc.oneof(soup, spelling, mutated, fc.string({ unit: "binary" }));
  fc.assert(
    fc.property(text, text, (gold, answer) => {
      try {
        judge(gold, answer, "lenient");
      } catch (error) {
        return assert.equal(error.code, "invalid_task", error.stack);
      }
      judge(gold, `<answer>${answer}</answer>`);
      assert.equal(judge(gold, `<answer>${gold}</answer>`).reward, 1);
    }),
    { numRuns: 20 * fc.readConfigureGlobal().numRuns },
  );
});

const GOLDS = String.raw`
  4096 ¦ -17 ¦ 0.0625 ¦ \frac{11}{13} ¦ 3\sqrt{7}-2 ¦ \frac{5\pi}{12} ¦ 2^{n+1}-3 ¦ x^3-2x+5 ¦ \ln(x+3)+C ¦ \sin(3x+1)
  f(x)=2x+7 ¦ g(x+2)-g(3) ¦ y=-4x+9 ¦ (2,-5) ¦ (1,4,9) ¦ [3,8) ¦ (-\infty,2]\cup(6,\infty) ¦ \{1,5,12\} ¦ 2, 3, 11
  x=4, y=-6 ¦ 1<x\leq7 ¦ 14\text{ cm} ¦ 3\text{ hours }25\text{ min} ¦ 6\text{ km east} ¦ The first player wins
  n\equiv3\pmod{8} ¦ \sum_{k=1}^{n}\frac{1}{k+2} ¦ \lfloor\frac{2n+1}{5}\rfloor ¦ \begin{pmatrix}1&-2\\3&4\end{pmatrix}
  The radius is $\sqrt{13}$. ¦ f(n)=3n-1\text{ for all positive integers }n ¦ 5(a-2b) ¦ 37.5\% ¦ \binom{n+3}{2}`
  .trim()
  .split(/ ¦ |\n +/);

test("no mutant of a gold answer is paid", () => {
  const kinds = new Set();
  fc.assert(
    fc.property(fc.constantFrom(...GOLDS), fc.nat(), (gold, seed) => {
      for (const { kind, text } of mutantsOf(gold, new Random(seed))) {
        kinds.add(kind);
        assert.equal(judge(gold, `\\boxed{${text}}`).reward, 0, `${kind}: ${text}`);
      }
    }),
    { numRuns: 4 * fc.readConfigureGlobal().numRuns },
  );
  assert.deepEqual([...kinds].sort(), Object.keys(MUTATIONS).sort());
});

test("square roots are right to the last digit", () => {
  const decimals = fc.tuple(fc.bigInt(1n, 10n ** 50n), fc.integer({ min: -90, max: 90 }), fc.constantFrom(64, 400));
  fc.assert(
    fc.property(decimals, ([digits, exponent, precision]) => {
      const Digits = Decimal.clone({ precision });
      const value = new Digits(`${digits}e${exponent}`);
      const error = squareRoot(value, Digits).div(value.sqrt()).minus(1).abs();
      assert.ok(error.lt(`1e${2 - precision}`));
    }),
  );
});
