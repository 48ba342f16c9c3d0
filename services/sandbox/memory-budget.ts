/** The most memory that the sandbox's limits allow all together, which must be less than its container has. */
import type { SandboxSettings } from "./settings.js";
import { SPARE_WORKERS } from "./workers.js";

const SERVICE_MB = 512;
/** A warm interpreter and its fork, with nothing preloaded. */
const WORKER_MB = 24;

export function worstCaseMb(settings: SandboxSettings): number {
  const { slots, max_memory_mb, max_disk_mb, max_kernels, max_kernel_memory_mb } = settings;
  const oneRun = max_memory_mb + max_disk_mb;
  const workers = slots + SPARE_WORKERS + max_kernels;
  return SERVICE_MB + workers * WORKER_MB + slots * oneRun + (max_kernel_memory_mb ?? max_kernels * oneRun);
}

export function memoryWarning(settings: SandboxSettings): string | undefined {
  // Without a limit this is 0, or more than any machine has.
  const containerMb = Math.floor((process.constrainedMemory() || Infinity) / 2 ** 20);
  if (worstCaseMb(settings) < containerMb) return undefined;
  return `the limits add up to ${worstCaseMb(settings)} MB and the container has ${containerMb}, so code could get it killed; lower --slots, --max-memory-mb or --max-kernel-memory-mb`;
}
