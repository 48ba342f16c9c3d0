/** Marks a folder as being written, by a file that names the process. */
import { existsSync } from "node:fs";
import { link, readFile, rm, stat, utimes, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { codeOf } from "./errors.js";

const TOUCHES_PER_LEASE = 12;

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** A restarted container counts from 1 again, so a dead holder's id may now be this process's, or its thread's. */
const isOwn = (pid: number): boolean => pid === process.pid || existsSync(`/proc/self/task/${pid}`);

async function hasLapsed(lock: string, leaseMs: number): Promise<boolean> {
  const touched = await stat(lock).catch(() => undefined);
  return touched !== undefined && Date.now() - touched.mtimeMs > leaseMs;
}

/** Describes another live process that holds the lock, if there is one. */
export async function otherHolder(lock: string, leaseMs?: number): Promise<string | undefined> {
  const [pid, host] = (await readFile(lock, "utf8").catch(() => "")).trim().split(" ");
  if (!host || (leaseMs && (await hasLapsed(lock, leaseMs)))) return undefined;
  // A process on another machine cannot be checked, so it is taken to be alive.
  const held = host !== hostname() || (!isOwn(Number(pid)) && isAlive(Number(pid)));
  return held ? `process ${pid} on ${host}` : undefined;
}

/** Linked into place where the file system can, so that no rival finds it empty and takes it for stale. */
async function claim(lock: string): Promise<boolean> {
  const draft = `${lock}.${process.pid}`;
  const content = `${process.pid} ${hostname()}\n`;
  await writeFile(draft, content);
  try {
    await link(draft, lock).catch(() => writeFile(lock, content, { flag: "wx" }));
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  } finally {
    await rm(draft, { force: true });
  }
}

/**
 * Takes the lock, also from a process that has died. Otherwise describes its holder. With `leaseMs`, a lock left
 * untouched for that long is taken too. Its holder may only be suspended, so the work must bear a second writer.
 */
export async function tryLock(lock: string, leaseMs?: number): Promise<string | undefined> {
  if (await claim(lock)) return undefined;
  const holder = await otherHolder(lock, leaseMs);
  if (holder) return holder;
  // Of several that find it stale, only one may remove it: the others would remove its successor.
  const takeover = `${lock}.takeover`;
  if (await tryLock(takeover, leaseMs)) return "another process";
  try {
    if (!(await otherHolder(lock, leaseMs))) await unlock(lock);
    return (await claim(lock)) ? undefined : ((await otherHolder(lock)) ?? "another process");
  } finally {
    await unlock(takeover);
  }
}

/** Keeps a held lock from lapsing during `work`, and then gives it up. */
export async function whileRenewing<Result>(
  lock: string,
  leaseMs: number,
  work: () => Promise<Result>,
): Promise<Result> {
  const timer = setInterval(() => utimes(lock, new Date(), new Date()).catch(() => {}), leaseMs / TOUCHES_PER_LEASE);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    await unlock(lock);
  }
}

export function unlock(lock: string): Promise<void> {
  return rm(lock, { force: true });
}
