import type { CallOptions } from "./http.js";

/** The run's signal, and a request id that names the step. */
export type StepCall = Required<Pick<CallOptions, "signal" | "requestId">> & Pick<CallOptions, "job">;
