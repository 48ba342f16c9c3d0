import { randomUUID } from "node:crypto";
import { on } from "node:events";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { RunCheck } from "../contracts/checks.js";
import { type RolloutsReply, type RolloutsRequest, rolloutsRoute } from "../contracts/rollouts.js";
import {
  cancelRunRoute,
  checkRunRoute,
  isActive,
  listRunsRoute,
  type Run,
  type RunEvent,
  readRunRoute,
  resumeRunRoute,
  runEventsRoute,
  type Submission,
  submitRunRoute,
  weightsRoute,
} from "../contracts/trainer.js";
import { messageOf } from "../util/errors.js";
import { type CallOptions, type ClientOptions, ServiceClient, ServiceError } from "./http.js";

export class TrainerClient extends ServiceClient {
  constructor(options: ClientOptions = {}) {
    super("trainer", options);
  }

  submit(body: Submission, options?: CallOptions): Promise<Run> {
    return this.call(submitRunRoute, { body, repeatable: false }, options);
  }

  /** Everything for which `submit` would refuse this run. It starts nothing. */
  check(body: Submission, options?: CallOptions): Promise<RunCheck> {
    return this.call(checkRunRoute, { body }, options);
  }

  async runs(options?: CallOptions): Promise<Run[]> {
    return (await this.call(listRunsRoute, {}, options)).runs;
  }

  run(id: string, options?: CallOptions): Promise<Run> {
    return this.call(readRunRoute, { params: { id } }, options);
  }

  /** Resolves once the run has stopped. */
  cancel(id: string, options?: CallOptions): Promise<Run> {
    return this.call(cancelRunRoute, { params: { id } }, options);
  }

  resume(id: string, options?: CallOptions): Promise<Run> {
    return this.call(resumeRunRoute, { params: { id }, repeatable: false }, options);
  }

  /** Scored groups with ids, masks, logprobs and advantages, for a trainer of your own. */
  rollouts(body: RolloutsRequest, options?: CallOptions): Promise<RolloutsReply> {
    return this.call(rolloutsRoute, { body }, options);
  }

  /** Writes a version to a file as it arrives, so it may be of any size. */
  async saveWeights(version: string, path: string, options?: CallOptions): Promise<void> {
    await this.call(
      weightsRoute,
      { params: { version }, receive: (body) => pipeline(body, createWriteStream(path, { highWaterMark: 2 ** 22 })) },
      options,
    );
  }

  /** The run as it stands, then its progress. The last event is the run once it has ended. */
  async *events(
    id: string,
    { signal, requestId = randomUUID() }: Omit<CallOptions, "timeoutSeconds"> = {},
  ): AsyncGenerator<RunEvent> {
    const socket = this.openSocket(runEventsRoute, { id }, requestId);
    let cause = "the connection closed";
    socket.once("close", () => socket.emit("message", undefined));
    try {
      for await (const [frame] of on(socket, "message", { signal })) {
        if (frame === undefined) break;
        const event = JSON.parse(String(frame)) as RunEvent;
        yield event;
        if (event.type === "run" && !isActive(event.run)) return;
      }
    } catch (error) {
      signal?.throwIfAborted();
      cause = messageOf(error);
    } finally {
      socket.terminate();
    }
    // A refused handshake has no readable body, so a plain request finds out why.
    await this.run(id, { signal, requestId });
    throw new ServiceError("trainer", "unreachable", `lost the events of run ${id}: ${cause}`, 503, requestId);
  }
}
