/** Messages between a `WorkerClient` and the thread that `serveWorker` runs. */

/** Throws once the caller has given up. Long work calls it between its pieces. */
export type CancelCheck = () => void;

/** Sends the caller something ahead of the result. */
export type Report = (report: unknown) => void;

/** What a worker offers: methods of one structured-cloneable argument. */
export type WorkerApi = Record<string, (argument: never, throwIfCancelled: CancelCheck, report: Report) => unknown>;

export interface Call {
  id: number;
  method: string;
  argument: unknown;
  /** Shared memory, because a busy thread reads no messages. Non-zero means cancelled. */
  cancelled: Int32Array;
}

export type Outcome =
  { result: unknown } | { error: { message: string; stack?: string; code?: string; status?: number } };

export type Reply = { id: number } & (Outcome | { report: unknown });
