/** Kernels over a WebSocket. */
import { type KernelEvent, kernelMessageSchema } from "../../shared/contracts/kernels.js";
import type { Exchange, MessageProtocol } from "../../shared/service/message-sockets.js";
import { validate } from "../../shared/util/validation.js";
import type { Kernels } from "./kernels.js";

export function kernelProtocol(kernels: Kernels): MessageProtocol {
  /** The kernels that each socket created, by the socket's signal. */
  const owned = new WeakMap<AbortSignal, Set<string>>();
  function ownedBy(signal: AbortSignal): Set<string> {
    const known = owned.get(signal);
    if (known) return known;
    const ids = new Set<string>();
    owned.set(signal, ids);
    signal.addEventListener("abort", () => {
      for (const id of ids) kernels.discard(id);
    });
    return ids;
  }

  async function answer({ message, signal, send }: Exchange): Promise<KernelEvent> {
    const request = validate(kernelMessageSchema, message, { code: "invalid_request" });
    switch (request.type) {
      case "create": {
        const kernel = await kernels.create(request, signal);
        ownedBy(signal).add(kernel.id);
        return { type: "created", kernel };
      }
      case "execute":
        return {
          type: "result",
          result: await kernels.execute(request.kernel, request, signal, (type, text) => send({ type, text })),
        };
      case "probe":
        return { type: "variables", variables: await kernels.probe(request.kernel, request, signal) };
      case "delete":
        ownedBy(signal).delete(request.kernel);
        return { type: "deleted", kernel: kernels.delete(request.kernel) };
    }
  }
  return { answer, refuse: (error): KernelEvent => ({ type: "error", error }) };
}
