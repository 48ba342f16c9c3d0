/** What /proc says about a process and its descendants. */
import { readdirSync, readFileSync } from "node:fs";

export interface ProcessEntry {
  pid: number;
  parent: number;
  descriptors: number;
  residentKb: number;
}

function readEntry(pid: number): ProcessEntry[] {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const field = (name: string): number => Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
    return /^State:\s*Z/m.test(status)
      ? []
      : [
          {
            pid,
            parent: field("PPid"),
            residentKb: field("VmRSS"),
            descriptors: readdirSync(`/proc/${pid}/fd`).length,
          },
        ];
  } catch {
    // It has ended, or is someone else's.
    return [];
  }
}

export function isRunning(pid: number): boolean {
  return readEntry(pid).length > 0;
}

/** The process itself first, and each descendant after its parent. */
export function processTree(root: number): ProcessEntry[] {
  const all = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => readEntry(Number(name)));
  const tree = all.filter(({ pid }) => pid === root);
  for (const { pid } of tree) tree.push(...all.filter(({ parent }) => parent === pid));
  return tree;
}
