/** A scripted endpoint, with a judge and a verifier in front of it. */
import { after } from "node:test";
import { mockServer } from "./http.js";
import { serve } from "./processes.js";

export const signed = (id, score) => JSON.stringify({ id, reason: "so", score });

/** `endpoint.script` is given what was asked, and returns the reply's text or a whole choice, or answers by itself. */
export async function scriptedEndpoint(t = { after }) {
  const endpoint = await mockServer(t, async ({ url, body }, response) => {
    if (url.includes("/models")) return response.json(200, { data: [{ id: "only" }] });
    const request = JSON.parse(body);
    const text = request.messages.map(({ content }) => content).join("\n");
    const reply = endpoint.script({ request, text, id: /BEGIN (\w{16})/.exec(text)?.[1], response });
    if (response.headersSent) return undefined;
    const choice = typeof reply === "string" ? { message: { content: reply } } : reply;
    return response.json(200, { choices: [choice], usage: { prompt_tokens: 10, completion_tokens: 2 } });
  });
  return endpoint;
}

export async function serveJudge(t, url, args = [], options = {}) {
  const judge = await serve("judge", ["--judge-endpoint", url, "--cached-verdicts", 0, ...args], options);
  t.after(() => judge.stop());
  return judge;
}
