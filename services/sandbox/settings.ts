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
      "The interpreter, 3.10 or newer, whose packages code can import. By default that of sandbox-packages, or python3",
    ),
  preload: z
    .string()
    .regex(/^[\w., ]*$/, "expected module names with commas between")
    .optional()
    .describe("Modules to import ahead of every run, such as numpy,pandas"),
  allow_unisolated: switchSetting.describe("Run code even where it cannot be isolated, with all the service's rights"),
  no_namespaces: switchSetting.describe("Do not use namespaces even where they are allowed"),
  slots: countSetting(availableParallelism()).meta({
    description: "How many runs and cells execute at once",
    shownDefault: "the cores",
  }),
  max_queued_code: countSetting(4096).describe("How many may wait before more are refused"),
  timeout_seconds: secondsSetting(10).describe("A run's time when it names none"),
  max_timeout_seconds: secondsSetting(120).describe("The most time that a run may ask for"),
  memory_mb: countSetting(512).describe("A run's memory when it names none"),
  max_memory_mb: countSetting(4096).describe("The most memory that a run may ask for"),
  max_processes: countSetting(32).describe("A run's processes and threads"),
  max_disk_mb: countSetting(128).describe("A run's files"),
  max_output_kb: countSetting(1024).describe("What is kept of a run's stdout, and of its stderr"),
  max_kernels: countSetting(64).describe("How many kernels may exist at once"),
  max_kernel_memory_mb: integerSetting
    .min(1)
    .optional()
    .describe("What all kernels may keep between cells. Beyond it, the largest is deleted"),
  kernel_idle_seconds: secondsSetting(600).describe("When an unused kernel is deleted"),
  worker_idle_seconds: secondsSetting(30).describe("How long a deleted kernel's warm worker waits for the next"),
});

export type SandboxSettings = z.output<typeof sandboxSettings>;
