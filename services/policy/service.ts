import { createHash } from "node:crypto";
import { chatRoute } from "../../shared/contracts/chat.js";
import { checkEngineRoute } from "../../shared/contracts/checks.js";
import { completionsRoute, modelsRoute, policyStreamRoute } from "../../shared/contracts/policy.js";
import { detokenizeRoute, modelFilesRoute, tokenizeRoute } from "../../shared/contracts/tokenize.js";
import { MessageSockets } from "../../shared/service/message-sockets.js";
import { Service } from "../../shared/service/service.js";
import { ModelHost } from "../../shared/serving/model-host.js";
import type { ModelServiceSettings } from "../../shared/serving/settings.js";
import { checkTokens, encodeField, maxLength } from "../../shared/serving/tokens.js";
import { encodeConversation, readChatRequest } from "./chat.js";
import { readCompletionRequest } from "./completions.js";
import { Responder, unixTime } from "./responder.js";
import { samplingProtocol } from "./socket.js";

function addTokenizerRoutes(service: Service, host: ModelHost): void {
  service.route(tokenizeRoute, ({ body, requestId }) =>
    host.using(body.weights_version, requestId, async (model) => {
      const { prompt = "", messages } = body;
      const tokens = messages
        ? encodeConversation(model, { ...body, messages })
        : encodeField(model, "prompt", prompt, body.add_special_tokens ?? true);
      const token_strs = body.return_token_strs ? tokens.map((id) => model.tokenizer.spelling(id)) : null;
      return { count: tokens.length, max_model_len: maxLength(model), tokens, token_strs };
    }),
  );
  service.route(modelFilesRoute, ({ body, requestId }) =>
    host.using(body.weights_version, requestId, async ({ files }) => {
      const digest = Object.values(files)
        .reduce((hash, text) => hash.update(text), createHash("sha256"))
        .digest("hex");
      return { digest, files: digest === body.known_digest ? undefined : files };
    }),
  );
  service.route(detokenizeRoute, ({ body: { tokens, weights_version }, requestId }) =>
    host.using(weights_version, requestId, async (model) => {
      if (tokens.length > 0) checkTokens(model, "tokens", tokens);
      return { prompt: model.tokenizer.decode(tokens, false) };
    }),
  );
}

export async function createService(settings: ModelServiceSettings): Promise<Service> {
  const service = new Service("policy", settings);
  const host = await ModelHost.attach(service, settings);
  const responder = new Responder(host, service.registry);
  const sockets = new MessageSockets(samplingProtocol(responder, settings.request_timeout_seconds));
  service.beforeDrain(() => sockets.drain(settings.drain_seconds));

  service.route(completionsRoute, (call) => responder.answer(readCompletionRequest, call));
  service.route(chatRoute, (call) => responder.answer(readChatRequest, call));
  service.socket(
    policyStreamRoute,
    async ({ log }) =>
      (socket) =>
        sockets.serve(socket, log),
  );
  addTokenizerRoutes(service, host);
  service.route(checkEngineRoute, ({ body }) => host.check("policy", body));
  const own = {
    id: host.name,
    object: "model" as const,
    created: unixTime(),
    owned_by: "rewardloop",
    max_model_len: maxLength(host.own),
  };
  service.route(modelsRoute, () => ({ object: "list" as const, data: [own] }));
  return service;
}
