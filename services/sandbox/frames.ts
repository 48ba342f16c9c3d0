/** The bytes between the service and a worker. `worker/rewardloop_sandbox/wire.py` is the other end. */

const OPERATIONS = ["run", "cell", "reset", "stop"] as const;
const FRAME_KINDS = ["stdout", "stderr", "report", "notice"] as const;
const FRAME_HEADER_BYTES = 5;

export type FrameKind = (typeof FRAME_KINDS)[number];

export interface WorkerRequest {
  operation: (typeof OPERATIONS)[number];
  /** Only the forked process reads it. */
  payload?: object;
  stdin?: string;
  memoryMb?: number;
  timeoutSeconds?: number;
  /** What is kept of stdout, if that is more than usual. */
  outputBytes?: number;
}

/** The wall time after which a run that has not used up its own is given up, with the machine to blame. */
export function patienceSeconds(timeoutSeconds: number): number {
  return 20 * timeoutSeconds + 30;
}

export function encodeRequest({
  operation,
  payload,
  stdin = "",
  memoryMb = 0,
  timeoutSeconds = 0,
  outputBytes = 0,
}: WorkerRequest): Buffer {
  const parts = [payload ? JSON.stringify({ ...payload, memory_mb: memoryMb }) : "", stdin].map((text) =>
    Buffer.from(text),
  );
  const header = Buffer.alloc(33);
  header.writeUInt8(OPERATIONS.indexOf(operation));
  for (const [index, value] of [parts[0].length, parts[1].length, memoryMb, outputBytes].entries())
    header.writeUInt32LE(value, 1 + 4 * index);
  header.writeDoubleLE(timeoutSeconds, 17);
  header.writeDoubleLE(patienceSeconds(timeoutSeconds), 25);
  return Buffer.concat([header, ...parts]);
}

/** Returns a function to feed with chunks, cut anywhere. */
export function frameReader(onFrame: (kind: FrameKind, content: Buffer) => void): (chunk: Buffer) => void {
  let pending: Buffer = Buffer.alloc(0);
  return (chunk) => {
    pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk]);
    while (pending.length >= FRAME_HEADER_BYTES) {
      const end = FRAME_HEADER_BYTES + pending.readUInt32LE(1);
      if (pending.length < end) return;
      const kind = FRAME_KINDS[pending[0]];
      const content = pending.subarray(FRAME_HEADER_BYTES, end);
      pending = pending.subarray(end);
      onFrame(kind, content);
    }
  };
}
