/** SandboxFusion's protocol, for Python. */

import { Counter } from "prom-client";
import { z } from "zod";
import { listOf } from "../../shared/contracts/lists.js";
import { defineRoute } from "../../shared/contracts/route.js";
import { base64Schema, filePathSchema, filesOf, MAX_FILES } from "../../shared/contracts/sandbox.js";
import { KeptAlive } from "../../shared/service/kept-alive.js";
import type { Service } from "../../shared/service/service.js";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";
import type { Executor } from "./executor.js";
import { type Outcome, toResult } from "./outcome.js";
import { missingPackage } from "./programs.js";
import type { SandboxSettings } from "./settings.js";
import type { Workers } from "./workers.js";

/** verl counts any refusal but a 504 as a failed test, and gives up after three of those. So a request waits. */
const MAX_WAIT_SECONDS = 3600;
const MIN_MEMORY_MB = 8;

const requestSchema = z.object({
  code: z.string(),
  language: z.enum(["python", "pytest"], 'only "python" and "pytest" are supported').default("python"),
  compile_timeout: z.number().nonnegative().max(3600).default(10).describe("Not used"),
  run_timeout: z.number().positive().default(10),
  memory_limit_MB: z.int().default(-1).describe("0 or less gives the most that the service allows"),
  stdin: z.string().nullish(),
  files: filesOf(base64Schema.nullable()).default({}),
  fetch_files: listOf(filePathSchema, { max: MAX_FILES }).default([]),
});
type Request = z.output<typeof requestSchema>;

const replySchema = z.object({
  status: z.enum(["Success", "Failed", "SandboxError"]),
  message: z.string(),
  compile_result: z.null(),
  run_result: z
    .object({
      status: z.enum(["Finished", "TimeLimitExceeded"]),
      execution_time: z.number(),
      return_code: z.int().nullable(),
      stdout: z.string(),
      stderr: z.string(),
    })
    .nullable(),
  executor_pod_name: z.null(),
  files: z.record(z.string(), z.string()),
});
type Reply = z.output<typeof replySchema>;

const runCodeRoute = defineRoute({
  method: "POST",
  path: "/run_code",
  summary: "SandboxFusion's route. A request waits its turn, and gets 504 only if the queue is full",
  deadlineSeconds: MAX_WAIT_SECONDS,
  body: requestSchema,
  example: { code: "print(2 + 3)", language: "python" },
  reply: replySchema,
  invalidStatus: 422,
});
const pingRoute = defineRoute({
  method: "GET",
  path: "/v1/ping",
  summary: 'SandboxFusion\'s health check: the string "pong"',
  reply: z.string(),
});

const BLANK: Omit<Reply, "status"> = {
  message: "",
  compile_result: null,
  run_result: null,
  executor_pod_name: null,
  files: {},
};

function toReply(outcome: Outcome): Reply {
  const { status, stdout, stderr, seconds } = toResult(outcome);
  const timedOut = status === "timeout";
  // The protocol has no status for memory or disk, so those show as the failure of the process.
  const return_code = timedOut ? null : status === "ok" ? 0 : outcome.exit_code || 1;
  return {
    ...BLANK,
    status: status === "ok" ? "Success" : "Failed",
    run_result: {
      status: timedOut ? "TimeLimitExceeded" : "Finished",
      execution_time: seconds,
      return_code,
      stdout,
      stderr,
    },
    files: outcome.report.files ?? {},
  };
}

async function runCode(
  executor: Executor,
  settings: SandboxSettings,
  body: Request,
  signal: AbortSignal,
): Promise<Reply> {
  const timeoutSeconds = Math.min(body.run_timeout, settings.max_timeout_seconds);
  const memoryMb = Math.min(
    body.memory_limit_MB > 0 ? Math.max(MIN_MEMORY_MB, body.memory_limit_MB) : Infinity,
    settings.max_memory_mb,
  );
  const files = Object.fromEntries(Object.entries(body.files).filter(([, content]) => content !== null));
  const payload = {
    mode: body.language === "pytest" ? "pytest" : "script",
    code: body.code,
    files,
    fetch_files: body.fetch_files,
  };

  const outcome = await executor.execute(
    { operation: "run", payload, stdin: body.stdin ?? "", timeoutSeconds, memoryMb },
    signal,
  );
  if (body.language === "pytest" && outcome.report.missing_package) throw missingPackage("pytest");
  return toReply(outcome);
}

export function addSandboxFusion(
  service: Service,
  executor: Executor,
  workers: Workers,
  settings: SandboxSettings,
): void {
  const unrun = new Counter({
    name: "rewardloop_sandbox_fusion_unrun_total",
    help: "Calls to /run_code that got no verdict on the code, which verl scores as failed tests",
    registers: [service.registry],
  });
  const fault = (error: unknown): Reply => {
    unrun.inc();
    return { ...BLANK, status: "SandboxError", message: messageOf(error) };
  };
  service.route(runCodeRoute, ({ body, signal }) => {
    try {
      workers.admit();
    } catch (error) {
      const reply = fault(error);
      if (error instanceof RewardloopError && error.code === "overloaded")
        throw new RewardloopError(error.code, error.message, 504);
      return reply;
    }
    return new KeptAlive(runCode(executor, settings, body, signal).catch(fault));
  });
  service.jsonTextRoute(pingRoute, () => JSON.stringify("pong"));
}
