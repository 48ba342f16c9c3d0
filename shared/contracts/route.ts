import { z } from "zod";

/** One HTTP operation. Validation, the OpenAPI document and the typed clients are all made from it. */
export interface Route<Body extends z.ZodType = z.ZodType, Reply extends z.ZodType = z.ZodType> {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** With `:name` for each path parameter. */
  path: string;
  /** Whether the parameter that ends the path may hold slashes. */
  takesSlashes?: boolean;
  /** Whether it needs no key. */
  isPublic?: boolean;
  /** A deadline for its work, where the service's usual one would be too soon. */
  deadlineSeconds?: number;
  summary: string;
  body?: Body;
  /** Checked instead of `body`, by a route that checks the rest itself. */
  envelope?: z.ZodType;
  /** The parameters of its query, for the docs. Its handler checks them. */
  query?: z.ZodObject;
  example?: z.input<Body>;
  reply: Reply;
  /** JSON by default. */
  contentType?: string;
  /** 200 by default. */
  status?: number;
  /** The status for a bad body, where another protocol dictates one. 400 by default. */
  invalidStatus?: number;
}

export function defineRoute<Reply extends z.ZodType, Body extends z.ZodType = z.ZodUndefined>(
  route: Route<Body, Reply>,
): Route<Body, Reply> {
  return route;
}

export const REQUEST_ID_HEADER = "x-request-id";
export const JOB_HEADER = "x-job";

export const errorSchema = z.object({
  code: z.string().describe("A stable name for the kind of failure"),
  message: z.string().describe("The cause and the remedy"),
});
export const errorReplySchema = z.object({ error: errorSchema });
export type ErrorDetail = z.output<typeof errorSchema>;

const statusSchema = z.object({ status: z.literal("ok"), service: z.string(), version: z.string() });

export const healthRoute = defineRoute({
  method: "GET",
  path: "/healthz",
  summary: "Whether the process is alive",
  reply: statusSchema,
});
export const readyRoute = defineRoute({
  method: "GET",
  path: "/readyz",
  summary: "Whether the service takes work; 503 while it starts or drains",
  reply: statusSchema,
});
