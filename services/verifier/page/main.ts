import type { Job, JobList, JobSummary } from "../../../shared/contracts/journal.js";
import { call } from "../../../shared/page/api.js";
import { find } from "../../../shared/page/dom.js";
import { inTurn, keepRefreshing } from "../../../shared/page/refreshing.js";
import { showFindings } from "./findings.js";
import { showJobs } from "./job-list.js";
import { showRollouts } from "./rollouts.js";
import { showReasons, showSources } from "./sources.js";

const REFRESH_MILLISECONDS = 3000;
const NO_JOBS = "Nothing has been scored yet. A caller names its job with the header x-job, or with ?job=.";

let shownVersion = "";

function caveatsOf(job: Job, { dropped, catching_up }: JobList): string {
  const caveats = [
    job.sample_rate < 1 && `This is a sample: ${100 * job.sample_rate}% of the items were kept.`,
    dropped > 0 && `This verifier has dropped ${dropped.toLocaleString()} items that its disk could not take.`,
    catching_up && "Older entries are still being read.",
  ];
  return caveats.filter(Boolean).join(" ");
}

async function update(): Promise<void> {
  const list = await call<JobList>("jobs");
  const job = showJobs(list.jobs);
  find("#empty").textContent = list.jobs.length > 0 ? "There is no such job. Choose one from the list." : NO_JOBS;
  find("#empty").hidden = job !== undefined;
  find("#job").hidden = !job;
  if (!job) return;
  find("#caveats").textContent = caveatsOf(job, list);
  const version = `${job.id} ${job.items} ${job.last_time}`;
  if (version === shownVersion) return;

  const { findings, sources, reasons } = await call<JobSummary>(`jobs/${job.id}`);
  shownVersion = version;
  const [from, to] = [job.first_time, job.last_time].map((time) => new Date(time).toLocaleString());
  find("#title").textContent = job.name;
  find("#subtitle").textContent = `${job.items.toLocaleString()} items, from ${from} to ${to}`;
  showFindings(findings);
  showSources(sources);
  showReasons(reasons);
  showRollouts(job.id);
}

await keepRefreshing(inTurn(update), REFRESH_MILLISECONDS);
