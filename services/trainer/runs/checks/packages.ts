/** Holds a run against the sandbox: whether it runs code, and has the packages that the run imports. */
import type { StepCall } from "../../../../shared/client/step-call.js";
import type { Mismatch } from "../../../../shared/contracts/checks.js";
import type { Task } from "../../../../shared/contracts/rewards.js";
import { checkEach, type Placed } from "../../../../shared/episodes/evaluation/checks.js";
import { pose } from "../../../../shared/episodes/rollouts/driver.js";
import { counted } from "../../../../shared/util/errors.js";
import type { RunContext } from "../../stages/context.js";
import type { SampledTasks } from "./needs.js";

type Finding = Omit<Mismatch, "service">;

/** Up to this share of rows may go unscored, as a large set always has some odd ones. The alert allows as many. */
const TOLERATED_SHARE = 0.05;
const MAX_TRIED_ROWS = 256;
/** A row is searched as JSON, so a statement may follow a quote or an escaped line break. */
const IMPORT =
  /(?:"|\\n|;)(?: |\\+t)*(?:from +(\w+)[\w.]* +import|import +([\w.]+(?: +as +\w+)?(?: *, *[\w.]+(?: +as +\w+)?)*))/g;
const MISSING = /the package (\w+)/;
const ANY_CODE = "```python\npass\n```";

function importsIn(task: Task): string[] {
  return [...JSON.stringify(task).matchAll(IMPORT)].flatMap(([, source, names]) =>
    source ? [source] : names.split(",").map((name) => name.trim().split(/[. ]/)[0]),
  );
}

const installing = (names: readonly string[]): string =>
  `run "rewardloop sandbox-packages --add ${names.join(",")}" where the sandbox runs, or add to its image's SANDBOX_PACKAGES`;

/** What the environment's own episodes need. */
export async function environmentFindings({ environment, clients }: RunContext, call: StepCall): Promise<Finding[]> {
  const code =
    "import importlib.util, sys\nprint(*(name for name in sys.stdin.read().split() if not importlib.util.find_spec(name)))";
  const stdin = (environment.packages ?? []).map((name) => name.split(".")[0]).join(" ");
  const missing = (await clients.sandbox.run({ code, stdin }, call)).stdout.match(/\S+/g);
  if (!missing) return [];
  const problem = `the environment needs ${missing.join(", ")}, which the sandbox does not have`;
  return [{ code: "missing_package", problem, cure: installing(missing) }];
}

/**
 * What the tasks' tests need. One row is scored for each module that any row imports, and for each data source.
 * The verifier then says what is missing, so an import that is optional, or is the solution's own, does not count.
 */
export async function rewardFindings(
  { context, rows }: SampledTasks,
  call: StepCall,
): Promise<{ findings: Finding[]; notes: string[] }> {
  const importers = new Map<string, Placed[]>();
  await checkEach(rows, call.signal, (row) => {
    for (const key of new Set([`source ${row.task.data_source}`, ...importsIn(row.task)])) {
      const known = importers.get(key) ?? [];
      importers.set(key, known);
      known.push(row);
    }
  });
  // The first row that imports a module may do so only in its solution.
  const commonest = [...importers.values()].sort((a, b) => b.length - a.length);
  const tried = [...new Set(commonest.flatMap((each) => [each[0], each[each.length - 1]]))].slice(0, MAX_TRIED_ROWS);
  const items = tried.map(({ task }) => ({ completion: ANY_CODE, task: pose(context.environment, task) }));
  const results = await context.clients.verifier.score(context.scenario.reward, items, call);
  const errors = results.flatMap((result) => (result.reward === null ? [result.error] : []));

  const refusal = errors.find(({ code }) => code === "cannot_run_code");
  if (refusal) return { findings: [{ code: refusal.code, problem: refusal.message }], notes: [] };
  const lacking = errors.filter(({ code }) => code === "missing_package");
  const missing = [...new Set(lacking.flatMap(({ message }) => MISSING.exec(message)?.[1] ?? []))];
  if (missing.length === 0) return { findings: [], notes: [] };
  // Tests can need a package, such as pytest, that they never import.
  const affected = new Set(missing.flatMap((name) => importers.get(name) ?? rows));
  const [first] = affected;
  const where = first.place ? `, such as ${first.place},` : "";
  const problem = `up to ${counted(affected.size, "task")} of ${rows.length}${where} would go unscored, since the sandbox lacks ${missing.join(", ")}`;
  return affected.size > TOLERATED_SHARE * rows.length
    ? { findings: [{ code: "missing_package", problem, cure: installing(missing) }], notes: [] }
    : { findings: [], notes: [`${problem}; ${installing(missing)}`] };
}
