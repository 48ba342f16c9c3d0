/** The routes that the other loads leave out, each with what its reply must hold. */
import assert from "node:assert/strict";
import { TrainerClient } from "../../shared/client/index.js";
import type { Route } from "../../shared/contracts/route.js";
import { SERVICE_NAMES, type ServiceName } from "../../shared/contracts/services.js";
import type { Run } from "../../shared/contracts/trainer.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { AnyRoute, connection, converse, type Load, type Urls } from "./load.js";

type Call = readonly [service: ServiceName, request: string, expected: RegExp, body?: object];
type Talk = readonly [service: ServiceName, path: string, messages: object[], last: string, expected: RegExp];

const PAUSE_SECONDS = 3;
const PROMPT = "<|user|>2 3 -> 6<|end|><|assistant|>";
const SOLVED = { completion: "<answer>2*3</answer>", task: { numbers: [2, 3], target: 6 } };
const STEPS = { completion: "2*3=6", task: SOLVED.task };
const BOXED = (text: string): object => ({ completion: `\\boxed{${text}}`, task: { answer: "1/2" }, group: "one" });
const GYM_REPLY = { output: [{ type: "message", role: "assistant", content: [{ text: "#### 5" }] }] };

function callsFor({ id, weights_version }: Run): Call[] {
  const everyService = SERVICE_NAMES.flatMap((service): Call[] => [
    [service, "GET /healthz", /"ok"/],
    [service, "GET /readyz", /"ok"/],
    [service, "GET /metrics", /rewardloop_build_info/],
    [service, "GET /openapi.json", /"openapi":"3\.1/],
    [service, "GET /docs", /<html/],
  ]);
  return [
    ...everyService,
    ["verifier", "GET /v1/rewards", /"name":"math"/],
    [
      "verifier",
      "POST /v1/rewards/rows",
      /"reward":1,/,
      { reward: "math", rows: [{ response: "#### 5", answer: "5" }] },
    ],
    ["verifier", "POST /v1/rewards/inspect", /"may_run_code":true/, { reward: "code_tests" }],
    [
      "verifier",
      "POST /v1/rewards/same-answers",
      /"same_as":\[0,0,2\]/,
      { reward: "math", items: ["0.5", "1/2", "2"].map(BOXED) },
    ],
    ["verifier", "POST /v1/countdown/solve", /2 ?\* ?3|3 ?\* ?2/, SOLVED.task],
    [
      "verifier",
      "POST /openrlhf/math",
      /"rewards":\[1(\.0)?\]/,
      { query: ["Q #### 5"], prompts: ["Q"], labels: ["5"] },
    ],
    ["verifier", "POST /slime/math", /^1(\.0)?$/, { response: "#### 5", label: "5" }],
    [
      "verifier",
      "POST /verify",
      /"reward":1\b/,
      { responses_create_params: {}, response: GYM_REPLY, reward_name: "math", expected_answer: "5" },
    ],
    ["verifier", "POST /seed_session", /^\{\}$/, {}],
    ["verifier", "POST /aggregate_metrics", /:0\.5\b/, { verify_responses: [{ reward: 1 }, { reward: 0 }] }],
    ["verifier", "GET /reverify_mode", /stateless/],
    ["verifier", "GET /v1/jobs", /"jobs":\[/],
    ["verifier", "GET /v1/jobs/default", /"findings"/],
    ["verifier", "GET /v1/jobs/default/items", /"items":\[/],
    ["judge", "GET /v1/rewards", /"name":"prm_head"/],
    ["judge", "POST /v1/rewards/rows", /"steps":\[[\d.e-]+\]/, { reward: "prm_head", rows: [STEPS] }],
    ["policy", "GET /v1/models", /"id":"starter"/],
    [
      "policy",
      "POST /v1/chat/completions",
      /2\*3|3\*2/,
      { messages: [{ role: "user", content: "2 3 -> 6" }], temperature: 0, max_tokens: 40 },
    ],
    ["policy", "POST /tokenize", /"tokens":\[50,43,51\]/, { prompt: "2+3" }],
    ["policy", "POST /detokenize", /"prompt":"2\+3"/, { tokens: [50, 43, 51] }],
    ["policy", "POST /v1/model-files", /"config\.json"/, {}],
    ["policy", "POST /v1/check", /"mismatches":\[\]/, {}],
    ["reference", "POST /v1/check", /"mismatches":\[\]/, {}],
    [
      "reference",
      "POST /v1/readouts",
      /"logprobs":\[\[0\]\]/,
      { sequences: [{ token_ids: [50, 43], places: [1], candidates: [51] }] },
    ],
    ["sandbox", "GET /readyz/code", /"ok"/],
    ["sandbox", "GET /v1/isolation", /"isolated":true/],
    ["sandbox", "GET /v1/ping", /pong/],
    ["sandbox", "GET /v1/kernels", /"kernels":\[/],
    ["sandbox", "POST /run_code", /"stdout":"5\\n"/, { code: "print(2 + 3)" }],
    ["sandbox", "POST /v1/run/batch", /"value":"2".*"value":"3"/, { runs: [{ code: "1 + 1" }, { code: "1 + 2" }] }],
    [
      "sandbox",
      "POST /v1/run/cases",
      /"stdout":"aa\\n".*"stdout":"bb\\n"/,
      { code: "print(input() * 2)", inputs: ["a", "b"] },
    ],
    ["trainer", "GET /v1/environments", /"tools"/],
    ["trainer", "GET /v1/experiments", /"experiments":\[\]/],
    ["trainer", "GET /v1/recipes", /"quickstart"/],
    ["trainer", "GET /v1/rewards", /"name":"math"/],
    ["trainer", "POST /v1/rewards", /"reward":1,/, { reward: "countdown", items: [SOLVED] }],
    ["trainer", "GET /v1/runs", new RegExp(id)],
    ["trainer", `GET /v1/runs/${id}`, /"status":"completed"/],
    ["trainer", `GET /v1/runs/${id}/metrics`, /"reward_mean"/],
    ["trainer", `GET /v1/runs/${id}/steps/1/rollouts`, /"completion"/],
    ["trainer", `GET /v1/weights/${weights_version}`, /model\.embed_tokens\.weight/],
  ];
}

function talksFor({ id }: Run): Talk[] {
  const reset = { type: "reset", data: { task: SOLVED.task } };
  return [
    ["verifier", "/v1/rewards/stream", [{ id: 1, reward: "countdown", item: SOLVED }], '"result"', /"reward":1,/],
    ["judge", "/v1/rewards/stream", [{ id: 1, reward: "prm_head", item: STEPS }], '"result"', /"steps":\[/],
    ["policy", "/v1/stream", [{ id: 1, prompt: PROMPT, temperature: 0, max_tokens: 1 }], '"done"', /<think>/],
    ["sandbox", "/v1/kernels/stream", [{ id: 1, type: "create" }], '"created"', /"memory_mb":512/],
    ["trainer", `/v1/runs/${id}/events`, [], '"run"', /"status":"completed"/],
    [
      "trainer",
      "/envs/single_turn/ws",
      [reset, { type: "step", data: { text: SOLVED.completion } }],
      '"done":true',
      /"reward":1\b/,
    ],
  ];
}

/** The requests' metric does not count a socket, so these are named. */
export const socketsOf = (run: Run): string[] =>
  talksFor(run).map(
    ([service, path]) => `${service} GET ${path.replace(run.id, ":id").replace("single_turn", ":name")}`,
  );

/** They wait behind the run that is training, so they never begin. */
function queueing(urls: Urls): Load[] {
  const trainer = new TrainerClient(connection(urls, "trainer"));
  const submission = { recipe: "quickstart", steps: 1, set: { "eval.count": 0 } };
  async function check(): Promise<void> {
    const [mismatch] = (await trainer.check(submission)).mismatches;
    if (mismatch) assert.match(mismatch.code, /unreachable|not_ready/);
    if (mismatch) throw new RewardloopError(`reported: ${mismatch.code}`, mismatch.problem);
  }
  async function queue(): Promise<void> {
    const { id } = await trainer.submit(submission);
    const statuses = [await trainer.cancel(id), await trainer.resume(id), await trainer.cancel(id)].map(
      ({ status }) => status,
    );
    assert.deepEqual(statuses, ["cancelled", "queued", "cancelled"]);
  }
  return [check, queue].map((call) => ({ name: call.name, service: "trainer", pauseSeconds: 5 * PAUSE_SECONDS, call }));
}

/** `run` is one that has completed. */
export function routeLoads(urls: Urls, run: Run): Load[] {
  const calls = callsFor(run).map(([service, request, expected, body]): Load => {
    const [method, path] = request.split(" ") as [Route["method"], string];
    const client = new AnyRoute(urls, service);
    async function call(): Promise<void> {
      const reply = await client.ask(method, path, body);
      // A sandbox that is stopping may say so in place of a result.
      if (/^\{"results":.*"error":\{|"SandboxError"/.test(reply) && method === "POST")
        throw new RewardloopError("unscored", reply);
      assert.match(reply, expected);
    }
    return { name: request, service, pauseSeconds: PAUSE_SECONDS, call };
  });
  const talks = talksFor(run).map(([service, path, messages, last, expected]): Load => {
    const call = async (): Promise<void> =>
      assert.match(await converse(urls[service] + path, messages, last), expected);
    return { name: path, service, pauseSeconds: PAUSE_SECONDS, call };
  });
  return [...calls, ...talks, ...queueing(urls)];
}

/** Each route that a service documents, and has not answered with success since it last started. */
export async function routesLeftOut(
  urls: Urls,
  sockets: readonly string[],
): Promise<{ all: number; missed: string[] }> {
  const routes: [name: string, isAnswered: boolean][] = [];
  for (const service of SERVICE_NAMES) {
    const client = new AnyRoute(urls, service);
    const { paths } = JSON.parse(await client.ask("GET", "/openapi.json")) as { paths: Record<string, object> };
    const metrics = await client.ask("GET", "/metrics");
    for (const [path, methods] of Object.entries(paths)) {
      for (const method of Object.keys(methods).map((each) => each.toUpperCase())) {
        const pattern = path.replace(/\{(\w+)\}/g, ":$1");
        const name = `${service} ${method} ${pattern}`;
        routes.push([
          name,
          sockets.includes(name) || metrics.includes(`{method="${method}",route="${pattern}",status="2`),
        ]);
      }
    }
  }
  return { all: routes.length, missed: routes.flatMap(([name, isAnswered]) => (isAnswered ? [] : [name])) };
}
