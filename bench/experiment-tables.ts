/** The tables of docs/recipes.md, which are made from the stored results of sweeps over arms. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { ArmResult, ExperimentResult } from "../shared/contracts/experiment.js";
import { readExperiment } from "../shared/episodes/experiments/stored.js";
import { estimateText, figure, measureTitle, signedFigure } from "../shared/episodes/experiments/table.js";
import { PACKAGE_ROOT } from "../shared/util/package-info.js";

export const RECIPES_PAGE = join(PACKAGE_ROOT, "docs", "recipes.md");

/** Each recipe that has an experiment, with its section of the page. One paper has two. */
export const SECTIONS: Readonly<Record<string, string>> = {
  replay: "Replay",
  "ast-reward": "Tree distance",
  "program-reward": "Programs",
  "tool-cost": "The cost of tools",
  "tool-budget": "A budget of calls",
  "action-mdp": "Actions",
  "self-play-ucb": "The proposer",
  conjecturer: "Conjecturers",
  "structured-qa": "Questions and answers",
  "time-budget": "The clock",
  "science-steps": "Data analysis",
  "unsupervised-prm": "Process reward models",
  "prm-reward": "Process reward models",
  "decision-steps": "Verifiable steps",
};

/** A table stands between `<!-- table: NAME -->` and `<!-- end -->`. Its name is a recipe's, or `all`. */
const MARKED_TABLE = /(<!-- table: ([\w-]+) -->\n).*?(<!-- end -->)/gs;

export const storedPath = (recipe: string): string => join(PACKAGE_ROOT, "bench", "experiments", `${recipe}.json`);

export function storedResults(): Promise<ExperimentResult[]> {
  return Promise.all(Object.keys(SECTIONS).map(storedPath).filter(existsSync).map(readExperiment));
}

function markdown([heading, ...rows]: readonly string[][]): string {
  const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |\n`;
  return `${line(heading)}|${"---|".repeat(heading.length)}\n${rows.map(line).join("")}`;
}

const code = (name: string): string => `\`${name}\``;

function verdictText({ verdict, smallest_effect }: ExperimentResult): string {
  if (verdict !== "not seen") return `**${verdict}**`;
  return smallest_effect === null ? verdict : `${verdict}; would find ${figure(smallest_effect)}`;
}

function summaryTable(results: readonly ExperimentResult[]): string {
  const rows = results.map((result) => {
    const { recipe, claim, measure, arms } = result;
    const [method, control] = arms;
    const section = SECTIONS[recipe];
    return [
      `[${section}](#${section.toLowerCase().replaceAll(" ", "-")}), ${code(recipe)}`,
      claim,
      `${code(method.name)} less ${code(control.name)}, in ${code(measureTitle(measure))}`,
      estimateText(control.method_less_this[measure], signedFigure),
      verdictText(result),
    ];
  });
  return markdown([["Paper and recipe", "Claim", "Test", "Difference", "Verdict"], ...rows]);
}

interface Column {
  title: string;
  cell(arm: ArmResult, index: number): string;
}

function columnsOf({ arms, measure, also, tasks }: ExperimentResult): Column[] {
  const tunedKeys = new Set(arms.flatMap(({ tuned }) => Object.keys(tuned)));
  const tunedColumn = (key: string): Column => ({
    title: `Tuned ${code(key.slice(key.lastIndexOf(".") + 1))}`,
    cell: ({ tuned }) => String(tuned[key] ?? ""),
  });
  const meanColumn = (name: string): Column => ({
    title: code(measureTitle(name)),
    cell: ({ measures }) => (measures[name] ? figure(measures[name].mean) : ""),
  });
  return [
    { title: `On ${tasks.toLocaleString("en")} tasks`, cell: ({ name }) => code(name) },
    meanColumn(measure),
    {
      title: `${code(arms[0].name)} less this`,
      // The difference that decides the verdict is in the summary, and is not repeated.
      cell: ({ method_less_this }, index) => (index > 1 ? estimateText(method_less_this[measure], signedFigure) : ""),
    },
    ...also.map(meanColumn),
    { title: "Rollouts", cell: ({ rollouts }) => (rollouts > 0 ? Math.round(rollouts).toLocaleString("en") : "") },
    ...[...tunedKeys].map(tunedColumn),
    { title: "Minutes", cell: ({ seconds }) => (seconds > 0 ? (seconds / 60).toFixed(1) : "") },
  ];
}

function armsTable(result: ExperimentResult): string {
  const { arms } = result;
  const columns = columnsOf(result).filter(({ cell }) => arms.some(cell));
  const rows = arms.map((arm, index) => columns.map(({ cell }) => cell(arm, index)));
  return markdown([columns.map(({ title }) => title), ...rows]);
}

export function withTables(page: string, results: readonly ExperimentResult[]): string {
  const tables = new Map(results.map((result) => [result.recipe, armsTable(result)]));
  tables.set("all", summaryTable(results));
  return page.replace(MARKED_TABLE, (_, opening: string, name: string, closing: string) => {
    const table = tables.get(name);
    if (table === undefined) throw new Error(`${name} has no stored result; give the folder of its sweep`);
    return opening + table + closing;
  });
}
