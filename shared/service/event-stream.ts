import { once } from "node:events";
import type { FastifyReply } from "fastify";
import { describeLateFailure } from "./failures.js";
import { awaitReader } from "./stalled-reader.js";

const HEADERS = {
  "content-type": "text/event-stream; charset=utf-8",
  "cache-control": "no-cache",
  "x-accel-buffering": "no",
};

/** Resolves once the events are on their way, so a slow reader slows their making. */
export type SendEvents = (events: readonly object[]) => Promise<unknown>;

/** A reply as server-sent events, as OpenAI sends them. A failure before the first is an ordinary HTTP error. */
export class EventStream {
  constructor(private readonly produce: (send: SendEvents) => Promise<unknown>) {}

  async send(reply: FastifyReply, deadline: AbortSignal): Promise<void> {
    const { raw } = reply;
    const closed = once(raw, "close").catch(() => {});
    const drop = (): void => void raw.destroy();
    const write = async (events: readonly string[]): Promise<void> => {
      if (!raw.headersSent) {
        reply.hijack();
        for (const [name, value] of Object.entries({ ...reply.getHeaders(), ...HEADERS }))
          raw.setHeader(name, value ?? "");
      }
      if (!raw.write(events.map((event) => `data: ${event}\n\n`).join("")))
        await awaitReader(Promise.race([once(raw, "drain"), closed]), deadline, drop);
    };
    try {
      await this.produce((events) => write(events.map((event) => JSON.stringify(event))));
    } catch (error) {
      if (!raw.headersSent) throw error;
      await write([JSON.stringify({ error: describeLateFailure(error, reply.log) })]);
    }
    await write(["[DONE]"]);
    // Otherwise the idle connection would hold a drain open.
    raw.end(() => reply.server.server.listening || reply.server.server.closeIdleConnections());
    await awaitReader(closed, deadline, drop);
  }
}
