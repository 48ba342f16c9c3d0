import { availableParallelism } from "node:os";
import { z } from "zod";
import {
  commonSettings,
  countSetting,
  integerSetting,
  secondsSetting,
  switchSetting,
} from "../../shared/service/settings.js";

export const sandboxSettings = commonSettings.extend({
  python: z
    .string()
    .optional()
    .describe(
      "The Python, 3.10 or newer, whose packages code can import. By default that of sandbox-packages, or else python3",
    ),
  preload: z
    .string()
    .regex(/^[\w., ]*$/, "expected module names with commas between")
    .optional()
    .describe("Modules to import ahead of every run, such as numpy,pandas"),
  allow_unisolated: switchSetting.describe("Run code even where it cannot be isolated, with all the service's rights"),
  no_namespaces: switchSetting.describe("Do not use Linux namespaces to isolate code, even where they are allowed"),
  slots: countSetting(availableParallelism()).meta({
    description: "How many programs and kernel cells execute at once",
    shownDefault: "the cores",
  }),
  max_queued_code: countSetting(4096).describe(
    "How many programs and kernel cells may wait for a slot before more are refused",
  ),
  timeout_seconds: secondsSetting(10).describe("Time limit of a program whose request names none, in seconds"),
  max_timeout_seconds: secondsSetting(120).describe("The longest time limit that a request may ask for, in seconds"),
  memory_mb: countSetting(512).describe("Memory limit of a program whose request names none, in MB"),
  max_memory_mb: countSetting(4096).describe("The largest memory limit that a request may ask for, in MB"),
  max_processes: countSetting(32).describe("The most processes and threads that one program may have"),
  max_disk_mb: countSetting(128).describe("The most that one program's files may hold in all, in MB"),
  max_output_kb: countSetting(1024).describe(
    "How much of a program's stdout is kept, and as much of its stderr, in KB",
  ),
  max_kernels: countSetting(64).describe(
    "How many kernels (Python sessions that keep their variables) may exist at once",
  ),
  max_kernel_memory_mb: integerSetting
    .min(1)
    .optional()
    .describe(
      "Memory that all kernels together may keep between cells, in MB; beyond it the largest is deleted. No limit by default",
    ),
  kernel_idle_seconds: secondsSetting(600).describe("Seconds after which an unused kernel is deleted"),
  worker_idle_seconds: secondsSetting(30).describe(
    "Seconds that a spare Python worker process is kept warm for reuse before it is ended",
  ),
});

export type SandboxSettings = z.output<typeof sandboxSettings>;
