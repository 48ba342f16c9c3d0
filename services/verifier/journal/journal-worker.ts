/** The thread that reads the journal, so that no query holds up a reward. */
import { constants, getPriority, setPriority } from "node:os";
import { workerData } from "node:worker_threads";
import type { ItemPage, ItemQuery, JobList, JobSummary } from "../../../shared/contracts/journal.js";
import { serveWorker } from "../../../shared/worker/serve.js";
import { JournalIndex } from "./reader/journal-index.js";
import { findItems } from "./reader/search.js";
import { describeJob, summarize } from "./reader/summary.js";

/**
 * A query first reads up to this much that is new, and then answers from what has been read. It is bytes and not time, so
 * that a busy machine does not hide the latest few entries.
 */
const CATCH_UP_BYTES = 4_000_000;
const IDLE_MILLISECONDS = 500;

const index = new JournalIndex(workerData as string);

async function follow(): Promise<void> {
  await index.catchUp(CATCH_UP_BYTES / 2);
  setTimeout(follow, index.isBehind ? 0 : IDLE_MILLISECONDS);
}

const api = {
  async jobs(_: undefined): Promise<Omit<JobList, "dropped">> {
    await index.catchUpWithFolder(CATCH_UP_BYTES);
    const jobs = index.jobs().map(describeJob);
    return { jobs: jobs.sort((a, b) => b.last_time.localeCompare(a.last_time)), catching_up: index.isBehind };
  },

  async summary(job: string): Promise<JobSummary> {
    await index.catchUpWithFolder(CATCH_UP_BYTES);
    return { ...summarize(index.job(job)), catching_up: index.isBehind };
  },

  async items({ job, query }: { job: string; query: ItemQuery }): Promise<ItemPage> {
    await index.catchUpWithFolder(CATCH_UP_BYTES);
    return { ...findItems(index.job(job), query), catching_up: index.isBehind };
  },
};
export type JournalApi = typeof api;

// Scoring gets the cores first. Only on Linux is a priority the thread's own, and not the whole process's.
if (process.platform === "linux") setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
serveWorker(api);
void follow();
