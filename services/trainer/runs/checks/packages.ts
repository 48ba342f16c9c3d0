/** Holds a run against the sandbox: whether it runs code, and has the packages that the run imports. */
import type { StepCall } from "../../../../shared/client/step-call.js";
import type { Finding } from "../../../../shared/contracts/checks.js";
import type { Task } from "../../../../shared/contracts/rewards.js";
import { checkEach, type Placed } from "../../../../shared/episodes/evaluation/checks.js";
import { pose } from "../../../../shared/episodes/rollouts/driver.js";
import { counted } from "../../../../shared/util/errors.js";
import { Random } from "../../../../shared/util/random.js";
import type { RunContext } from "../../stages/context.js";
import type { SampledTasks } from "./needs.js";

interface Failure {
  code: string;
  message: string;
  /** Of its row. */
  place?: string;
}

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

/** One row for each module that any row imports, and for each data source. */
async function rowsToTry(rows: readonly Placed[], signal: AbortSignal): Promise<Placed[]> {
  const importers = new Map<string, Placed[]>();
  await checkEach(rows, signal, (row) => {
    for (const key of new Set([`source ${row.task.data_source}`, ...importsIn(row.task)])) {
      const known = importers.get(key) ?? [];
      importers.set(key, known);
      known.push(row);
    }
  });
  // The first row that imports a module may do so only in its solution, so the last is tried too.
  const commonest = [...importers.values()].sort((a, b) => b.length - a.length);
  return [...new Set(commonest.flatMap((each) => [each[0], each[each.length - 1]]))].slice(0, MAX_TRIED_ROWS);
}

/** The verifier says what is missing, so an import that is optional, or is the solution's own, does not count. */
async function failuresOn(context: RunContext, rows: readonly Placed[], call: StepCall): Promise<Failure[]> {
  const items = rows.map(({ task }) => ({ completion: ANY_CODE, task: pose(context.environment, task) }));
  const results = await context.clients.verifier.score(context.scenario.reward, items, call);
  return results.flatMap((result, index) =>
    result.reward === null ? [{ ...result.error, place: rows[index].place }] : [],
  );
}

/** What the tasks' tests need. */
export async function rewardFindings(
  { context, rows }: SampledTasks,
  call: StepCall,
): Promise<{ findings: Finding[]; notes: string[] }> {
  const failures = await failuresOn(context, await rowsToTry(rows, call.signal), call);
  const refusal = failures.find(({ code }) => code === "cannot_run_code");
  if (refusal) return { findings: [{ code: refusal.code, problem: refusal.message }], notes: [] };
  const isLacking = ({ code }: Failure): boolean => code === "missing_package";
  const first = failures.find(isLacking);
  if (!first) return { findings: [], notes: [] };

  // Those rows were chosen for their imports, so the share is measured on others.
  const sample = new Random("preflight").shuffled(rows).slice(0, MAX_TRIED_ROWS);
  const lacking = (await failuresOn(context, sample, call)).filter(isLacking);
  const names = [...failures.filter(isLacking), ...lacking].flatMap(({ message }) => MISSING.exec(message)?.[1] ?? []);
  const missing = [...new Set(names)];
  const where = first.place ? `, as at ${first.place}` : "";
  const problem = `the sandbox lacks ${missing.join(", ")}, which tests need${where}, so ${lacking.length} of ${counted(sample.length, "sampled task")} would go unscored`;
  return lacking.length > TOLERATED_SHARE * sample.length
    ? { findings: [{ code: "missing_package", problem, cure: installing(missing) }], notes: [] }
    : { findings: [], notes: [`${problem}; ${installing(missing)}`] };
}
