import { once } from "node:events";
import type WebSocket from "ws";
import type { Item, RewardResult, RewardSpec, StreamReply } from "../contracts/rewards.js";
import { messageOf } from "../util/errors.js";
import { ServiceError } from "./http.js";

interface Waiter {
  resolve(result: RewardResult): void;
  reject(error: ServiceError): void;
}

/** Scores items over one WebSocket. It keeps the program alive until it is closed. */
export class ScoringStream {
  private readonly waiting = new Map<StreamReply["id"], Waiter>();
  private readonly pending = new Set<Promise<unknown>>();
  private nextId = 0;

  private constructor(
    private readonly socket: WebSocket,
    private readonly reward: RewardSpec,
    private readonly requestId: string,
  ) {
    socket.on("message", (frame) => {
      const { id, result } = JSON.parse(String(frame)) as StreamReply;
      this.waiting.get(id)?.resolve(result);
      this.waiting.delete(id);
    });
    socket.once("close", (code, reason) => {
      for (const { reject } of this.waiting.values())
        reject(this.lost(reason.toString() || `it closed with code ${code}`));
    });
  }

  static async over(socket: WebSocket, reward: RewardSpec, requestId: string): Promise<ScoringStream> {
    const stream = new ScoringStream(socket, reward, requestId);
    await once(socket, "open").catch((error: unknown) => {
      throw stream.lost(messageOf(error));
    });
    return stream;
  }

  /** Rejects only if the connection is lost. Nothing is sent again. */
  score(item: Item): Promise<RewardResult> {
    if (this.socket.readyState !== this.socket.OPEN) return Promise.reject(this.lost("it is closed"));
    const id = this.nextId++;
    this.socket.send(JSON.stringify({ id, reward: this.reward, item }));
    const result = new Promise<RewardResult>((resolve, reject) => this.waiting.set(id, { resolve, reject }));
    const settled: Promise<unknown> = Promise.allSettled([result]).then(() => this.pending.delete(settled));
    this.pending.add(settled);
    return result;
  }

  /** Waits for the items that were sent. */
  async close(): Promise<void> {
    await Promise.all(this.pending);
    this.socket.close();
  }

  private lost(cause: string): ServiceError {
    return new ServiceError("verifier", "unreachable", `lost the verifier's stream: ${cause}`, 503, this.requestId);
  }
}
