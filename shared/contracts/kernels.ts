import { z } from "zod";
import { listOf } from "./lists.js";
import { defineRoute, errorSchema } from "./route.js";
import { filesSchema, memorySchema, runResultSchema, timeoutSchema } from "./sandbox.js";

const createSchema = z.strictObject({ files: filesSchema.optional(), memory_mb: memorySchema });
export type KernelRequest = z.output<typeof createSchema>;

const kernelSchema = z.object({
  id: z.string(),
  memory_mb: z.int(),
  idle_seconds: z.number().describe("It is deleted after going unused for this long"),
});
export type KernelInfo = z.output<typeof kernelSchema>;

const cellSchema = z.strictObject({ code: z.string(), timeout_seconds: timeoutSchema });
export type CellRequest = z.output<typeof cellSchema>;

const cellResultSchema = runResultSchema.omit({ tests: true }).extend({
  state_survived: z
    .boolean()
    .describe(
      "If false, the kernel has started again with no variables. Its files stay unless they passed the disk limit",
    ),
});
export type CellResult = z.output<typeof cellResultSchema>;

const probeSchema = z.strictObject({
  names: listOf(z.string().max(200), { max: 256 })
    .optional()
    .describe("By default, every public variable that is data"),
  timeout_seconds: timeoutSchema,
});
export type ProbeRequest = z.output<typeof probeSchema>;

export const variablesSchema = z.record(
  z.string(),
  z.object({
    type: z.string(),
    shape: z.array(z.number()).optional(),
    min: z.number().optional().describe("Over the finite numbers that it holds"),
    max: z.number().optional(),
    integers: z.boolean().optional().describe("Whether those are all whole"),
  }),
);
export type Variables = z.output<typeof variablesSchema>;

export const createKernelRoute = defineRoute({
  method: "POST",
  path: "/v1/kernels",
  summary: "Start a kernel, which keeps its variables and files between cells",
  body: createSchema,
  example: { files: { "counts.csv": "gene,a,b\nx,1,2\n" } },
  reply: kernelSchema,
  status: 201,
});
export const listKernelsRoute = defineRoute({
  method: "GET",
  path: "/v1/kernels",
  summary: "List kernels",
  reply: z.object({ kernels: z.array(kernelSchema) }),
});
export const executeRoute = defineRoute({
  method: "POST",
  path: "/v1/kernels/:id/execute",
  summary: "Run a cell. A kernel's cells run one at a time, in order",
  body: cellSchema,
  example: { code: "total = 44 + 19\ntotal" },
  reply: cellResultSchema,
});
export const probeRoute = defineRoute({
  method: "POST",
  path: "/v1/kernels/:id/probe",
  summary: "Describe a kernel's variables",
  body: probeSchema,
  example: {},
  reply: z.object({ variables: variablesSchema }),
});
export const deleteKernelRoute = defineRoute({
  method: "DELETE",
  path: "/v1/kernels/:id",
  summary: "End a kernel, and any cell that it is running",
  reply: kernelSchema,
});

const id = z.union([z.string(), z.number()]).nullish().describe("Echoed in every reply to the message");
const kernel = z.string().describe("The kernel's id");

export const kernelMessageSchema = z.discriminatedUnion(
  "type",
  [
    createSchema.extend({ type: z.literal("create"), id }),
    cellSchema.extend({ type: z.literal("execute"), id, kernel }),
    probeSchema.extend({ type: z.literal("probe"), id, kernel }),
    z.strictObject({ type: z.literal("delete"), id, kernel }),
  ],
  { error: 'expected a message whose type is "create", "execute", "probe" or "delete"' },
);
export type KernelMessage = z.output<typeof kernelMessageSchema>;

const eventSchema = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["stdout", "stderr"]), id, text: z.string() }).describe("While a cell runs"),
  z.object({ type: z.enum(["created", "deleted"]), id, kernel: kernelSchema }),
  z.object({ type: z.literal("result"), id, result: cellResultSchema }),
  z.object({ type: z.literal("variables"), id, variables: variablesSchema }),
  z.object({ type: z.literal("error"), id, error: errorSchema }),
]);
export type KernelEvent = z.output<typeof eventSchema>;

export const kernelStreamRoute = defineRoute({
  method: "GET",
  path: "/v1/kernels/stream",
  summary: "A WebSocket for kernels, with output as it is printed. Kernels that it creates end with it",
  body: kernelMessageSchema,
  reply: eventSchema,
});
