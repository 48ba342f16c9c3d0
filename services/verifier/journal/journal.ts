/** Joins the journal to the verifier: what writes it, the thread that reads it, and its routes. */
import { constants } from "node:fs";
import { access, mkdir } from "node:fs/promises";
import { resolve } from "node:path";
import { itemQuerySchema, jobItemsRoute, jobRoute, listJobsRoute } from "../../../shared/contracts/journal.js";
import type { ScoredBatch } from "../../../shared/rewards/routes.js";
import type { Service } from "../../../shared/service/service.js";
import { messageOf, RewardloopError } from "../../../shared/util/errors.js";
import { validate } from "../../../shared/util/validation.js";
import { WorkerClient } from "../../../shared/worker/client.js";
import type { VerifierSettings } from "../settings.js";
import { JournalCounts } from "./counts.js";
import type { JournalApi } from "./journal-worker.js";
import { Recorder } from "./recorder.js";

/** So that a caller sees what it has just scored, unless the disk is slow. */
const FLUSH_MILLISECONDS = 100;
const LAST_FLUSH_MILLISECONDS = 5000;
/** The reader's garbage is short-lived, and the default would let it take 48 MB. */
const READER_LIMITS = { maxYoungGenerationSizeMb: 6 };

type Reader = WorkerClient<JournalApi>;

async function writableFolder(given: string): Promise<string> {
  try {
    await mkdir(given, { recursive: true });
    await access(given, constants.W_OK | constants.R_OK);
  } catch (error) {
    throw new RewardloopError("invalid_config", `--journal-dir ${given} cannot be written: ${messageOf(error)}`);
  }
  return resolve(given);
}

function addRoutes(service: Service, counts: JournalCounts, currentReader: () => Promise<Reader>): void {
  service.route(listJobsRoute, async ({ signal }) => {
    const reader = await currentReader();
    return { ...(await reader.call("jobs", undefined, signal)), dropped: counts.dropped };
  });
  service.route(jobRoute, async ({ params, signal }) => (await currentReader()).call("summary", params.job, signal));
  service.route(jobItemsRoute, async ({ params, query: { key: _, ...given }, signal }) => {
    const query = validate(itemQuerySchema, given, { code: "invalid_request" });
    return (await currentReader()).call("items", { job: params.job, query }, signal);
  });
}

/** Returns what hears of each scored batch, if the journal is on. */
export async function addJournal(
  service: Service,
  { journal_dir, journal_max_mb, journal_sample_rate }: VerifierSettings,
): Promise<((batch: ScoredBatch) => void) | undefined> {
  const counts = new JournalCounts(service.registry, service.log);
  if (journal_dir === undefined) {
    addRoutes(service, counts, () => {
      throw new RewardloopError(
        "journal_off",
        "The journal is off. Start the verifier with --journal-dir FOLDER.",
        404,
      );
    });
    return undefined;
  }
  const folder = await writableFolder(journal_dir);
  const recorder = new Recorder({ folder, maxBytes: journal_max_mb * 1e6, sampleRate: journal_sample_rate }, counts);
  const reader: Reader = new WorkerClient(new URL("./journal-worker.js", import.meta.url), {
    workerData: folder,
    resourceLimits: READER_LIMITS,
  });
  addRoutes(service, counts, async () => {
    await recorder.flush(FLUSH_MILLISECONDS);
    return reader;
  });
  // The first call starts the thread, which then follows the folder. If it fails, the next call says why.
  service.beforeReady(async () => void reader.call("jobs", undefined).catch(() => {}));
  service.afterDrain(async () => {
    reader.kill();
    await recorder.flush(LAST_FLUSH_MILLISECONDS);
  });
  return (batch) => recorder.record(batch);
}
