/** What came of one request to a worker, and what that means for the caller. */
import { z } from "zod";
import { variablesSchema } from "../../shared/contracts/kernels.js";
import { type RunResult, testResultSchema } from "../../shared/contracts/sandbox.js";

/** From the supervisor, and so to be trusted. */
export interface Ending {
  seconds: number;
  exit_code: number | null;
  limit: RunResult["limit"] | "cancelled" | "starved";
  truncated: boolean;
  /** Whether a kernel's process is still there. */
  alive: boolean;
  /** The memory that it then keeps. */
  held_bytes: number;
}

/** From the process that ran the code, which can write anything here. */
const reportSchema = z.compile(
  z.object({
    exit_code: z.int().optional(),
    value: z.string().optional(),
    files: z.record(z.string(), z.string()).optional(),
    variables: variablesSchema.optional(),
    tests: z.array(testResultSchema).optional(),
    missing_package: z.string().max(1000).optional(),
    test_error: z.string().max(1000).optional(),
  }),
);
export type Report = z.output<typeof reportSchema>;

export interface Outcome extends Ending {
  stdout: string;
  stderr: string;
  report: Report;
  /** A report that opens with "!" says so, which needs no memory. */
  outOfMemory: boolean;
}

const MAX_REPORT_VALUES = 200_000;

export function readReport(text: string): Pick<Outcome, "report" | "outOfMemory"> {
  const outOfMemory = text.startsWith("!");
  try {
    // Parsing millions of tiny values would hold the event loop, and an honest report has few.
    if (text.split(/[,[{]/, MAX_REPORT_VALUES).length === MAX_REPORT_VALUES) return { report: {}, outOfMemory };
    return { report: reportSchema.parse(JSON.parse(text.slice(Number(outOfMemory)))), outOfMemory };
  } catch {
    return { report: {}, outOfMemory };
  }
}

const STATUS_BY_LIMIT = { time: "timeout", cpu: "timeout", memory: "memory", disk: "error" } as const;

export function toResult({
  stdout,
  stderr,
  report,
  seconds,
  truncated,
  alive,
  outOfMemory,
  ...ending
}: Outcome): RunResult {
  const limit =
    ending.limit === "cancelled" || ending.limit === "starved"
      ? "time"
      : (ending.limit ?? (outOfMemory ? "memory" : null));
  const exit_code = limit ? null : alive ? (report.exit_code ?? 1) : ending.exit_code;
  const status = limit ? STATUS_BY_LIMIT[limit] : exit_code === 0 ? "ok" : "error";
  return {
    status,
    stdout,
    stderr,
    value: status === "ok" ? (report.value ?? null) : null,
    seconds,
    exit_code,
    limit,
    truncated,
  };
}
