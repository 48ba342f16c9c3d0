/** Has the sandbox run a query beside the gold. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Scored } from "../../../shared/contracts/rewards.js";
import type { RunResult } from "../../../shared/contracts/sandbox.js";
import { Semaphore } from "../../../shared/util/concurrency.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { PACKAGE_ROOT } from "../../../shared/util/package-info.js";
import { describeStop } from "../code/running.js";
import { paid, undecided, wrong } from "../results.js";
import type { Upstreams } from "../reward.js";
import { invalidTask } from "../task-fault.js";
import type { Database } from "./database.js";
import { endOfOrdering } from "./query-text.js";

const RUNNER = join(PACKAGE_ROOT, "services", "verifier", "sql", "run_queries.py");
/** The database's script, the gold, the query, and the gold twice more to find its ties. */
const STAGES = 5;
/** Many large files on their way at once would fill the memory. */
const LARGE_FILE_BYTES = 2 ** 20;
const largeFiles = new Semaphore(2);

let runner: Promise<string> | undefined;

export interface Job {
  database: Database;
  gold: string;
  query: string;
  seconds: number;
}

interface Line {
  stage?: "database" | "gold" | "query";
  verdict?: "same" | "different" | "undecided" | "failed";
  reason?: string;
}

async function send({ database, ...job }: Job, { sandbox, call }: Upstreams): Promise<RunResult> {
  runner ??= readFile(RUNNER, "utf8");
  const script = "script" in database ? database.script : null;
  const files = "path" in database ? { database: { base64: await readFile(database.path, "base64") } } : undefined;
  const end = endOfOrdering(job.gold);
  const ordered = end === undefined ? null : [job.gold.slice(0, end), job.gold.slice(end)];
  const stdin = JSON.stringify({ ...job, script, ordered });
  return sandbox.run({ code: await runner, stdin, files, timeout_seconds: STAGES * job.seconds + 1 }, call);
}

export async function runQueries(job: Job, upstreams: Upstreams): Promise<Scored> {
  const isLarge = "bytes" in job.database && job.database.bytes > LARGE_FILE_BYTES;
  const run = (): Promise<RunResult> => send(job, upstreams);
  const result = await (isLarge ? largeFiles.run(upstreams.call.signal, run) : run());
  const lines = result.stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line) as Line);
  const { verdict, reason = `it ${describeStop(result)}` } = lines.at(-1) ?? {};
  if (verdict === "same") return paid();
  if (verdict === "different") return wrong(reason);
  if (verdict === "undecided") return undecided(reason);
  const stage = lines.findLast((line) => line.stage)?.stage;
  if (stage === "query") return wrong(`the query failed: ${reason}`);
  if (stage) throw invalidTask(`task.${stage === "gold" ? "query" : "database"} failed in SQLite: ${reason}`);
  throw new RewardloopError("reward_failed", `the sandbox's Python cannot run SQLite: ${reason}`);
}
