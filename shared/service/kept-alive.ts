import type { FastifyReply } from "fastify";

const BEAT_MILLISECONDS = 3000;

/**
 * A JSON reply that may be long in coming. Until it does, a space is sent every few seconds, so that a client
 * whose timeout is on silence goes on waiting. The status is then 200 whatever happens, so `work` must not reject.
 */
export class KeptAlive<Reply> {
  constructor(private readonly work: Promise<Reply>) {}

  async send(reply: FastifyReply): Promise<Reply | undefined> {
    const { raw } = reply;
    reply.type("application/json");
    const beat = (): void => {
      if (!raw.headersSent) {
        reply.hijack();
        const headers = { ...reply.getHeaders(), "x-accel-buffering": "no" };
        for (const [name, value] of Object.entries(headers)) raw.setHeader(name, value ?? "");
      }
      raw.write(" ");
    };
    const timer = setInterval(beat, BEAT_MILLISECONDS);
    const result = await this.work.finally(() => clearInterval(timer));
    if (!raw.headersSent) return result;
    // Otherwise the idle connection would hold a drain open.
    raw.end(JSON.stringify(result), () => reply.server.server.listening || reply.server.server.closeIdleConnections());
    return undefined;
  }
}
