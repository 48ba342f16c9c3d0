import { existsSync } from "node:fs";
import { mkdir, rm, statfs } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OPTIONAL_FILES, REQUIRED_FILES } from "../model/definition.js";
import { STEP_HEAD_FILE } from "../model/step-head.js";
import { INDEX_FILE, isAdapter, weightFilesOf } from "../model/storage/folder.js";
import { ADAPTER_CONFIG_FILE, ADAPTER_WEIGHTS_FILE } from "../model/storage/peft.js";
import { writeAtomically } from "../util/atomic-file.js";
import { gigabytes, messageOf, RewardloopError } from "../util/errors.js";
import { tryLock, whileRenewing } from "../util/folder-lock.js";
import { sum } from "../util/statistics.js";
import {
  blobOf,
  cachedSnapshot,
  type HubId,
  linkTo,
  mayLackFiles,
  moveToBlob,
  partialOf,
  recordAbsent,
  repositoryFolder,
  sizeOnDisk,
} from "./cache.js";
import { isOffline } from "./environment.js";
import type { Listing, Remote, RemoteFile } from "./remote.js";
import type { HubSettings } from "./settings.js";

const SMALL_FILES = [...REQUIRED_FILES, ...OPTIONAL_FILES, INDEX_FILE, ADAPTER_CONFIG_FILE, STEP_HEAD_FILE];
const LOCK_POLL_MS = 250;
/** A download that was killed in another container can be known only by its silence. */
const LOCK_LEASE_MS = 30_000;

export interface DownloadListener {
  progress(bytes: number, total: number): void;
  waiting(holder: string): void;
  /** The hub has asked for this long a pause. */
  paused(seconds: number): void;
}

/** Is given a folder that has all but the weights, and may refuse the model before its gigabytes are fetched. */
export type ModelCheck = (folder: string) => Promise<void>;

async function requireDiskRoom(folder: string, files: readonly RemoteFile[]): Promise<void> {
  const held = ({ name, etag }: RemoteFile): number =>
    sizeOnDisk(partialOf(join(folder, name))) || sizeOnDisk(blobOf(folder, etag) ?? "");
  const needed = sum(files.map((file) => file.size - held(file)));
  const { bavail, bsize, blocks } = await statfs(folder);
  // Some network file systems report no size at all.
  if (blocks === 0 || needed <= bavail * bsize) return;
  throw new RewardloopError(
    "download_failed",
    `the download needs ${gigabytes(needed)} GB, and the disk of ${folder} has ${gigabytes(bavail * bsize)} free; free some space or change --hub-cache`,
  );
}

async function fetchFiles(
  remote: Remote,
  { sha, siblings }: Listing,
  names: readonly string[],
  folder: string,
  listener?: DownloadListener,
): Promise<void> {
  const lacking = siblings.filter(({ rfilename }) => names.includes(rfilename) && !existsSync(join(folder, rfilename)));
  const files: RemoteFile[] = [];
  for (const sibling of lacking) files.push(await remote.describe(sha, sibling));
  await requireDiskRoom(folder, files);
  const total = sum(files.map(({ size }) => size));
  let done = 0;
  for (const file of files) {
    const target = join(folder, file.name);
    const blob = blobOf(folder, file.etag);
    // It may be a link whose blob was deleted.
    await rm(target, { force: true });
    const isHeld = blob && sizeOnDisk(blob) === file.size && (await linkTo(blob, target));
    if (!isHeld) await remote.download(sha, file, target, (held) => listener?.progress(done + held, total));
    if (!isHeld && blob) await moveToBlob(target, blob);
    done += file.size;
  }
}

async function fetchSnapshot(
  remote: Remote,
  listing: Listing,
  id: HubId,
  root: string,
  listener: DownloadListener,
  check: ModelCheck,
): Promise<string> {
  const folder = join(root, "snapshots", listing.sha);
  await mkdir(folder, { recursive: true });
  await fetchFiles(remote, listing, SMALL_FILES, folder);
  const isListed = (name: string): boolean => listing.siblings.some(({ rfilename }) => rfilename === name);
  await recordAbsent(
    folder,
    OPTIONAL_FILES.filter((name) => !isListed(name)),
  );
  if (!isAdapter(isListed)) await check(folder);
  const weights = isAdapter(isListed) ? [ADAPTER_WEIGHTS_FILE] : await weightFilesOf(folder);
  const missing = weights.find((name) => !isListed(name));
  if (missing)
    throw new RewardloopError(
      "unsupported_model",
      `${id.repository} has no ${missing}; only safetensors weights can be read`,
    );
  await fetchFiles(remote, listing, weights, folder, listener);
  const ref = join(root, "refs", id.revision);
  await mkdir(dirname(ref), { recursive: true });
  if (id.revision !== listing.sha) await writeAtomically(ref, listing.sha);
  return folder;
}

/** The folder of a hub model, downloaded unless the cache has it. */
export async function downloadModel(
  id: HubId,
  { hub_url, hub_cache }: HubSettings,
  listener: DownloadListener,
  check: ModelCheck,
): Promise<string> {
  const cached = await cachedSnapshot(hub_cache, id);
  if (cached && (isOffline() || !(await mayLackFiles(cached)))) return cached;
  if (isOffline())
    throw new RewardloopError(
      "model_not_found",
      `${id.repository} is neither a folder nor in ${hub_cache}, and HF_HUB_OFFLINE is set`,
    );
  // Its HTTP library is slow to load, and most starts download nothing.
  const { Remote } = await import("./remote.js");
  // A snapshot is completed at its own commit, so that its weights stay the same.
  const remote = new Remote(hub_url, cached ? { ...id, revision: basename(cached) } : id, listener.paused);
  const listing = await remote.list().catch((error: unknown) => {
    if (!cached) throw error;
    const remedy = "the cached copy may lack tokenizer files, so set HF_HUB_OFFLINE=1 to use it as it is";
    throw new RewardloopError("download_failed", `${messageOf(error)}; ${remedy}`, 502);
  });
  const root = repositoryFolder(hub_cache, id);
  await mkdir(root, { recursive: true }).catch((error: Error) => {
    throw new RewardloopError("unwritable_folder", `cannot write to the cache: ${error.message}; change --hub-cache`);
  });
  const lock = join(root, "download.lock");
  for (let holder = await tryLock(lock, LOCK_LEASE_MS); holder; holder = await tryLock(lock, LOCK_LEASE_MS)) {
    listener.waiting(`${holder}, which holds ${lock}`);
    await sleep(LOCK_POLL_MS);
  }
  return whileRenewing(lock, LOCK_LEASE_MS, () => fetchSnapshot(remote, listing, id, root, listener, check));
}
