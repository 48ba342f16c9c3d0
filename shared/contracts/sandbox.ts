import { z } from "zod";
import { listOf } from "./lists.js";
import { defineRoute, errorSchema } from "./route.js";

export const MAX_BATCH_RUNS = 1024;
export const MAX_OUTPUT_KB = 64 * 1024;
export const MAX_FILES = 256;
export const MAX_TESTS = 1000;

export const filePathSchema = z
  .string()
  .max(255)
  .refine(
    (path) => !path.includes("\0") && path.split("/").every((part) => part !== "" && part !== ".."),
    'expected a relative path with no ".."',
  );

/** Not zod's own check, whose pattern overflows the stack on a large file. */
export const base64Schema = z
  .string()
  .refine(
    (text) =>
      !/[^A-Za-z0-9+/=\r\n]/.test(text) &&
      /^[^=]*={0,2}\s*$/.test(text) &&
      text.replace(/[\r\n]/g, "").length % 4 === 0,
    "expected base64",
  );

export function filesOf<Content extends z.ZodType>(
  content: Content,
): z.ZodType<Record<string, z.output<Content>>, Record<string, z.input<Content>>> {
  const bounded = (files: unknown, context: z.RefinementCtx): unknown => {
    const paths = files instanceof Object ? Object.keys(files) : [];
    const stray = paths.find((path) => !filePathSchema.safeParse(path).success);
    if (paths.length > MAX_FILES) context.addIssue(`has ${paths.length} files, over the limit of ${MAX_FILES}`);
    else if (stray !== undefined)
      context.addIssue(`"${stray.slice(0, 60)}" is not a relative path of up to 255 characters with no ".."`);
    else {
      const folder = paths.find((path) => paths.some((other) => other.startsWith(`${path}/`)));
      if (folder !== undefined) context.addIssue(`"${folder.slice(0, 60)}" is both a file and a folder`);
    }
    return files;
  };
  return z.preprocess(bounded, z.record(z.string(), content)) as z.ZodType<
    Record<string, z.output<Content>>,
    Record<string, z.input<Content>>
  >;
}

export const filesSchema = filesOf(
  z.union([z.string(), z.strictObject({ base64: base64Schema })], { error: 'expected text, or {"base64": "…"}' }),
).describe('Written to the working folder first. Each is text, or {"base64": "…"}');
export type Files = z.output<typeof filesSchema>;

export const timeoutSchema = z
  .number()
  .positive()
  .optional()
  .describe(
    "The time that the code computes, over all processes, and sleeps. Waiting for a slot or a core is not counted",
  );
export const memorySchema = z
  .int()
  .min(8)
  .optional()
  .describe("For all processes together, beyond the interpreter's own");

export const entryPointSchema = z
  .string()
  .max(200)
  .regex(
    /^[^\s\d.()][^\s.()]*(?:(?:\(\))?\.[^\s.()]+)?$/,
    "expected the name of a function or class, or Solution().name",
  )
  .describe("The one name that the tests take from the code. Without it, they take each that they do not know");
export const setupSchema = z.string().describe("Trusted Python that both the code and the tests start from");

const promptSchema = z
  .string()
  .describe("Python from the task's prompt, whose imports and definitions come before the setup");
const contestSchema = z.boolean().describe("Supply the usual imports, and allow deep recursion and long integers");

export const runRequestSchema = z
  .strictObject({
    code: z.string(),
    stdin: z.string().nullish(),
    timeout_seconds: timeoutSchema,
    memory_mb: memorySchema,
    files: filesSchema.optional(),
    tests: listOf(z.string(), { min: 1, max: MAX_TESTS })
      .optional()
      .describe("Python that uses what the code defines, run in another process. A test passes unless it raises"),
    entry_point: entryPointSchema.optional(),
    setup: setupSchema.optional(),
    prompt: promptSchema.optional(),
    contest: contestSchema.optional(),
    shared_process: z.boolean().optional().describe("Run the tests in the code's own process, where it can cheat"),
    arguments: listOf(z.string(), { max: 256 }).optional().describe("Its command line, after its own name"),
  })
  .refine(({ stdin, tests }) => !(stdin && tests), "give stdin or tests, not both")
  .refine(({ setup, prompt, tests }) => !(setup || prompt) || tests, "setup is for use with tests, and so is prompt");
export type RunRequest = z.output<typeof runRequestSchema>;

export const testResultSchema = z.object({
  passed: z.boolean(),
  reason: z.string().max(1000).nullable(),
  skipped: z.literal(true).optional().describe("The tests themselves skip it, so it neither passed nor failed"),
});

export const runResultSchema = z.object({
  status: z
    .enum(["ok", "error", "timeout", "memory"])
    .describe("How the code fared. A fault of the sandbox is an HTTP error instead"),
  stdout: z.string(),
  stderr: z.string(),
  value: z.string().nullable().describe("The repr of a final expression, as a notebook shows it"),
  seconds: z.number(),
  exit_code: z.int().nullable().describe("Negative for a signal, and null if a limit stopped the code"),
  limit: z.enum(["time", "cpu", "memory", "disk"]).nullable().describe("The limit that stopped it"),
  truncated: z.boolean().describe("Whether output was cut at its limit"),
  tests: z.array(testResultSchema).optional().describe("One for each test, if they all ran"),
});
export type RunResult = z.output<typeof runResultSchema>;

export const runRoute = defineRoute({
  method: "POST",
  path: "/v1/run",
  summary: "Run Python in a fresh, isolated process",
  body: runRequestSchema,
  example: { code: "print('hello')\n(44 + 19) + 35" },
  reply: runResultSchema,
});

const batchOf = <Element extends z.ZodType>(element: Element) =>
  z.strictObject({ runs: listOf(element, { max: MAX_BATCH_RUNS, remedy: "split the batch" }, () => true) });
const notRunSchema = z
  .object({ status: z.null(), error: errorSchema })
  .describe("A bad request or a fault of the sandbox, and no verdict on the code");
export type BatchResult = RunResult | z.output<typeof notRunSchema>;

export const runBatchRoute = defineRoute({
  method: "POST",
  path: "/v1/run/batch",
  summary: "Run many programs, each on its own. One that cannot be run never fails its batch",
  body: batchOf(runRequestSchema),
  envelope: batchOf(z.unknown()),
  example: { runs: [{ code: "1 + 1" }, { code: "print(input())", stdin: "hi" }] },
  reply: z.object({
    results: z.array(z.union([runResultSchema, notRunSchema])).describe("One for each run, in order"),
  }),
});

const casesRequestSchema = z.strictObject({
  code: z.string(),
  inputs: listOf(z.string(), { min: 1, max: MAX_BATCH_RUNS }).describe(
    "Each case's standard input, or a call's arguments as a JSON list",
  ),
  function_name: z
    .string()
    .min(1)
    .max(200)
    .optional()
    .describe("A function, or a method of Solution(), to call. Its result is the value, in JSON"),
  timeout_seconds: timeoutSchema,
  memory_mb: memorySchema,
  output_kb: z.int().min(1).max(MAX_OUTPUT_KB).optional().describe("What is kept of stdout, if more than usual"),
  stop_at_failure: z.boolean().optional().describe("Begin no more cases once one has a status other than ok"),
  setup: setupSchema.optional(),
  prompt: promptSchema.optional(),
  contest: contestSchema.optional(),
});
export type CasesRequest = z.output<typeof casesRequestSchema>;

export const runCasesRoute = defineRoute({
  method: "POST",
  path: "/v1/run/cases",
  summary: "Run one program on many inputs, each in a fresh process",
  body: casesRequestSchema,
  example: { code: "print(int(input()) * 2)", inputs: ["1", "2"] },
  reply: z.object({
    results: z
      .array(runResultSchema)
      .describe("For the first inputs, in order. After 10 s or 32 MB, send the rest again"),
  }),
});

export const codeReadyRoute = defineRoute({
  method: "GET",
  path: "/readyz/code",
  summary: "200 only if the sandbox is ready and can run code, and otherwise 503 with the cause",
  reply: z.object({ status: z.literal("ok") }),
  isPublic: true,
});

const isolationSchema = z.object({
  runs_code: z.boolean(),
  isolated: z.boolean().describe("Whether Landlock and seccomp are in force, and a trial run was stopped by them"),
  namespaces: z.boolean(),
  python: z.string().nullable().describe("The interpreter's version"),
  problem: z.string().nullable().describe("Why there is no isolation, or no namespaces"),
});
export type Isolation = z.output<typeof isolationSchema>;

export const isolationRoute = defineRoute({
  method: "GET",
  path: "/v1/isolation",
  summary: "What the check at start found",
  reply: isolationSchema,
});

/** A parameter of each environment that runs code. */
export const packagesSchema = listOf(z.string().regex(/^[A-Za-z_]\w{0,99}$/, "expected a module's name"), { max: 100 })
  .default([])
  .describe("Modules that the policy is meant to import. A run is refused if the sandbox lacks one");
