/** What a trajectory has shown so far, from its code and from the probes of its kernel. */
import type { Variables } from "../../../shared/contracts/kernels.js";
import { argumentsOf, bareCode, namesIn, type Statement, statementsOf } from "./code-facts.js";

const routines = (names: string): RegExp => new RegExp(`\\b(?:${names})\\s?\\(`, "i");

const READS = routines("load|open|read_(?:csv|table|h5ad|10x_mtx)|loadtxt|genfromtxt");
const NORMALIZES = routines(
  "log(?:2|10|1p)?|log_?cpm|log_?cp10k|cpm|tpm|fpkm|vst|rlog|voom|normali[sz]e(?:_\\w{1,20})?",
);
const BY_LIBRARY_SIZE = /\/[^\n]{0,40}\bsum\(|\.div\(/;
const PARAMETRIC = routines("ttest_\\w{1,20}|t_?test|welch|f_oneway|pearsonr|linregress|ols");
const COUNT_MODEL = routines("DeseqDataSet|NegativeBinomial|Poisson|fisher_exact|chi2_contingency|poisson_means_test");
const RANK_TEST = routines("mannwhitneyu|ranksums|wilcoxon|kruskal|spearmanr|permutation_test");
const CORRECTS = routines(
  "fdr|multipletests|fdrcorrection\\w{0,20}|false_discovery_control|p_adjust|bonferroni|benjamini_hochberg|DeseqStats",
);
const FITS = routines("fit|fit_transform|scale|zscore|minmax_scale");
const STANDARDIZES = /\bmean\([^\n]{0,80}\/[^\n]{0,40}\bstd\(/;
const SPLITS = routines("train_test_split|cross_val_score|cross_validate|cross_val_predict");

/** A matrix counts only if it has this many values, and this share of the largest that the kernel has held. */
const MIN_MATRIX_VALUES = 100;
const MIN_MATRIX_SHARE = 0.05;

export interface Cell {
  code: string;
  output: string;
  ok: boolean;
  probe?: Variables | null;
}

/** 1 is shown by a probe, 0.5 by the code alone, and 0 not at all. */
export type Certainty = 0 | 0.5 | 1;

const least = (a: Certainty, b: Certainty): Certainty => (a < b ? a : b);

/** Ranks with the number of tests, or Bonferroni's plain product. */
function correctsByHand(code: string): boolean {
  const ranks =
    /\b(?:argsort|sorted|sort|rankdata)\(/.test(code) &&
    /\b(?:len|arange|enumerate)\(|\.size\b/.test(code) &&
    /\*/.test(code) &&
    /\//.test(code);
  return ranks || /\bp\w{0,12}\s?\*\s?len\(|(?:0\.\d{1,6}|alpha)\s?\/\s?len\(/.test(code);
}

export class Evidence {
  cells = 0;
  succeeded = 0;
  usedData: Certainty = 0;
  hasOutput = false;
  /** Of the parametric tests so far, the worst case of each. */
  readonly atTests: Record<"normalized" | "notOnlyRaw" | "fitting", Certainty> = {
    normalized: 1,
    notOnlyRaw: 1,
    fitting: 1,
  };
  hasUncorrectedTests = false;
  hasLeaked = false;
  /** What cells that used the data printed, without literals that they printed as such. */
  readonly computed: string[] = [];

  /** Variables, by what they were made from. */
  private readonly from = {
    data: new Set<string>(),
    normalized: new Set<string>(),
    fitted: new Set<string>(),
    pValues: new Set<string>(),
  };
  private readonly wereFitOn = new Set<string>();
  private readonly wereSplit = new Set<string>();
  /** Routines that the code has defined over a trusted name. */
  private readonly redefined = new Set<string>();
  private largestMatrix = 0;
  private wasNormalized: Certainty = 0;

  /** A cell that failed has done nothing. */
  add({ code, output, ok, probe }: Cell): void {
    this.cells++;
    if (!ok) return;
    this.succeeded++;
    this.hasOutput ||= output.trim() !== "";
    const bare = bareCode(code);
    for (const [, defined, assigned] of bare.matchAll(/\bdef (\w+)|\b(\w+) ?= ?lambda\b/g))
      this.redefined.add(defined ?? assigned);
    const matrices = this.matricesIn(probe);
    const statements = statementsOf(code);
    let touchesData = false;
    for (const statement of statements) {
      this.judgeTests(statement, probe ? matrices : undefined);
      this.judgeLeakage(statement);
      touchesData = this.follow(statement, probe ? matrices : undefined) || touchesData;
    }
    if (correctsByHand(bare) && this.mentions(bare, this.from.pValues)) this.hasUncorrectedTests = false;
    if (!touchesData) return;
    const isShown = matrices.length > 0 || /\.(?:csv|h5ad|mtx)\b/.test(code);
    this.usedData = Math.max(this.usedData, probe && isShown ? 1 : 0.5) as Certainty;
    const literals = new Set(statements.flatMap(({ text }) => /^(?:print\()?([\d.]+)\)?$/.exec(text)?.[1] ?? []));
    for (const line of output.split("\n"))
      if (!literals.has(line.trim()) && !code.includes(`"${line.trim()}"`) && !code.includes(`'${line.trim()}'`))
        this.computed.push(line);
  }

  private matricesIn(probe: Cell["probe"]): { name: string; isRaw: boolean }[] {
    const sized = Object.entries(probe ?? {}).flatMap(([name, { shape, integers }]) =>
      shape?.length === 2 && integers !== undefined ? [{ name, isRaw: integers, size: shape[0] * shape[1] }] : [],
    );
    for (const { size } of sized) this.largestMatrix = Math.max(this.largestMatrix, size);
    return sized.filter(({ size }) => size >= Math.max(MIN_MATRIX_VALUES, MIN_MATRIX_SHARE * this.largestMatrix));
  }

  private mentions(text: string, names: ReadonlySet<string>): boolean {
    return namesIn(text).some((name) => names.has(name));
  }

  private calls(text: string, routine: RegExp): boolean {
    const name = routine.exec(text)?.[0].replace(/\s?\($/, "");
    return name !== undefined && !this.redefined.has(name);
  }

  private normalizesData(text: string): boolean {
    const hasData = this.mentions(text, this.from.data) || READS.test(text);
    return (
      this.mentions(text, this.from.normalized) ||
      (hasData && (this.calls(text, NORMALIZES) || BY_LIBRARY_SIZE.test(text)))
    );
  }

  /** Carries each kind of origin from a statement's source to its targets. Returns whether it touches the data. */
  private follow({ targets, source }: Statement, matrices?: { name: string; isRaw: boolean }[]): boolean {
    const { from } = this;
    const isTest = [PARAMETRIC, COUNT_MODEL, RANK_TEST].some((routine) => routine.test(source));
    const origins = {
      data: READS.test(source) || this.mentions(source, from.data),
      normalized: !isTest && this.normalizesData(source),
      fitted: FITS.test(source) || STANDARDIZES.test(source) || this.mentions(source, from.fitted),
      pValues: isTest || this.mentions(source, from.pValues),
    };
    // Some routines, such as scanpy's, change their argument in place.
    const inPlace = /^[\w.]{0,40}\.pp\./.test(source) ? namesIn(source).filter((name) => from.data.has(name)) : [];
    for (const kind of Object.keys(origins) as (keyof typeof origins)[])
      for (const name of [...targets, ...inPlace]) from[kind][origins[kind] ? "add" : "delete"](name);
    const isShown = matrices?.some(({ name, isRaw }) => !isRaw && from.normalized.has(name));
    if (origins.normalized)
      this.wasNormalized = Math.max(this.wasNormalized, isShown ? 1 : matrices ? 0 : 0.5) as Certainty;
    return origins.data;
  }

  private judgeTests({ source, text }: Statement, matrices?: { isRaw: boolean }[]): void {
    if (text.startsWith("def ")) return;
    const { atTests } = this;
    const tested = argumentsOf(source, PARAMETRIC);
    const modelled = argumentsOf(source, COUNT_MODEL);
    if (tested !== undefined) {
      const isOnNormalized = this.normalizesData(tested);
      // Normalized inside the call, there is no matrix for a probe to find.
      const normalized = this.wasNormalized || (isOnNormalized && this.calls(tested, NORMALIZES) ? 0.5 : 0);
      atTests.normalized = least(atTests.normalized, normalized);
      atTests.notOnlyRaw = least(atTests.notOnlyRaw, matrices?.some(({ isRaw }) => !isRaw) ? 1 : normalized);
      atTests.fitting = least(atTests.fitting, isOnNormalized ? normalized : 0);
    }
    if (modelled !== undefined && this.normalizesData(modelled)) atTests.fitting = 0;
    const hasTest = tested !== undefined || modelled !== undefined || RANK_TEST.test(source);
    this.hasUncorrectedTests ||= hasTest;
    const corrected = this.calls(source, CORRECTS) ? (argumentsOf(source, CORRECTS) as string) : undefined;
    if (corrected !== undefined && (hasTest || this.mentions(corrected, this.from.pValues)))
      this.hasUncorrectedTests = false;
  }

  /** Anything fitted to the whole of what is split, before the split or after it, has seen the test set. */
  private judgeLeakage({ source }: Statement): void {
    const [fitOn, split] = [argumentsOf(source, FITS), argumentsOf(source, SPLITS)].map(
      (text) => text && namesIn(text.split(",")[source.includes("cross_val") ? 1 : 0] ?? ""),
    );
    for (const name of fitOn || []) this.wereFitOn.add(name);
    for (const name of split || []) this.wereSplit.add(name);
    const splitsFitted = (split || []).some((name) => this.from.fitted.has(name) || this.wereFitOn.has(name));
    this.hasLeaked ||=
      splitsFitted || (fitOn || []).some((name) => this.wereSplit.has(name) && this.from.data.has(name));
  }
}
