/**
 * A load on every route and reward, beside a training run, for ten minutes or as many as are given. In the first two
 * fifths each service is killed once and drained once. The rest is left alone, since a restart would hide a leak.
 */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { processTree } from "../peers/process-table.js";
import { TrainerClient } from "../shared/client/index.js";
import {
  DEFAULT_BASE_PORT,
  PORT_OFFSETS,
  SERVICE_NAMES,
  type ServiceName,
  serviceUrl,
} from "../shared/contracts/services.js";
import { messageOf, RewardloopError } from "../shared/util/errors.js";
import { mean, sum } from "../shared/util/statistics.js";
import { machine, readRows, scratchFolder, startCommand } from "./harness.js";
import { coreLoad } from "./soak/core.js";
import type { Load } from "./soak/load.js";
import { rewardLoads, writeRewardModel } from "./soak/rewards.js";
import { routeLoads, routesLeftOut, socketsOf } from "./soak/routes.js";

const MILLISECONDS = 60_000 * Number(process.argv[2] ?? 10);
const BASE_PORT = DEFAULT_BASE_PORT + 10_000;
const PAUSE_SECONDS = 0.05;

const [runs, journal, rewardModel] = [scratchFolder(), scratchFolder(), scratchFolder()];
await writeRewardModel(rewardModel);
const stack = startCommand([
  "up",
  "--base-port",
  `${BASE_PORT}`,
  "--runs-dir",
  runs,
  "--cache-mb",
  "32",
  "--threads",
  "1",
  ...["--judge-model", "starter", "--reward-model", rewardModel, "--journal-dir", journal],
  "--log-level",
  "error",
]);
await once(stack.stdout as NodeJS.ReadableStream, "data");
const urls = Object.fromEntries(
  SERVICE_NAMES.map((name) => [name, serviceUrl("127.0.0.1", BASE_PORT + PORT_OFFSETS[name])]),
) as Record<ServiceName, string>;
const trainer = new TrainerClient({ url: urls.trainer });
const set = {
  "stages.rl.steps": 1e6,
  "stages.rl.groups": 2,
  "stages.rl.optimizer.learning_rate": 1e-5,
  "eval.count": 0,
};
const finished = await trainer.submit({ recipe: "quickstart", steps: 1, set });
for await (const _ of trainer.events(finished.id));
const completed = await trainer.run(finished.id);
const rewards = await rewardLoads(urls);
const loads = [...coreLoad(urls), ...rewards, ...routeLoads(urls, completed)];
const { id } = await trainer.submit({ recipe: "quickstart", set });

function pidOf(name: ServiceName): number {
  const children = processTree(stack.pid as number).filter(({ parent }) => parent === stack.pid);
  const found = children.find(({ pid }) => readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(`serve\0${name}`));
  if (!found) throw new Error(`the ${name} was not restarted`);
  return found.pid;
}

const startedAt = performance.now();
const progress = (): number => (performance.now() - startedAt) / MILLISECONDS;
const outcomes = new Map<string, number>();
const neverRight = new Set(loads);
/** By service, the last signal that it was sent. */
const signals = new Map<ServiceName, string>();

function outcomeOf(error: unknown, { name, service }: Load): string {
  if (!(error instanceof RewardloopError) || error.status === 500) return `FAULT in ${name}: ${messageOf(error)}`;
  const isCut =
    error.code === "unreachable" &&
    error.message.includes(urls[service]) &&
    !error.message.includes("nothing is listening");
  if (!isCut) return error.code;
  return signals.get(service) === "SIGKILL" ? "cut by a kill" : `FAULT in ${name}: dropped (${error.message})`;
}

async function drive(load: Load, index: number): Promise<void> {
  // Spread out, or all would call at the same moment.
  await sleep((1000 * (load.pauseSeconds ?? 0) * index) / loads.length);
  for (let number = 0; progress() < 1; number++) {
    const outcome = await load.call(number).then(
      () => "right",
      (error: unknown) => outcomeOf(error, load),
    );
    outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
    if (outcome === "right") neverRight.delete(load);
    await sleep(1000 * (load.pauseSeconds ?? PAUSE_SECONDS));
  }
}

async function disturb(): Promise<void> {
  for (const signal of ["SIGKILL", "SIGTERM"]) {
    for (const name of SERVICE_NAMES) {
      await sleep(MILLISECONDS / 30);
      signals.set(name, signal);
      process.kill(pidOf(name), signal);
    }
  }
}

/** Each service's mean megabytes, with its children, over a tenth of the time. */
async function memoryFrom(share: number): Promise<number[]> {
  await sleep(Math.max(0, share - progress()) * MILLISECONDS);
  const samples: number[][] = [];
  for (; progress() < share + 0.1; await sleep(1000))
    samples.push(SERVICE_NAMES.map((name) => sum(processTree(pidOf(name)).map(({ residentKb }) => residentKb)) / 1024));
  return SERVICE_NAMES.map((_, index) => mean(samples.map((sample) => sample[index])));
}

const [memory] = await Promise.all([Promise.all([0.5, 0.7, 0.9].map(memoryFrom)), disturb(), ...loads.map(drive)]);
const { all, missed } = await routesLeftOut(urls, socketsOf(completed));
const untested = [...missed, ...[...neverRight].map(({ service, name }) => `${service} ${name}`)];
const { status, error } = await trainer.cancel(id);
const steps = readRows<{ step: number }>(join(runs, id, "metrics.jsonl"));
const isWhole = status === "cancelled" && steps.every(({ step }, index) => step === index + 1);
stack.kill();
await once(stack, "exit");

console.log(machine());
for (const [outcome, count] of outcomes) console.log(`  ${outcome}: ${count}`);
console.log(`The run made ${steps.length} steps, ${isWhole ? "each logged once" : `and FAILED: ${error?.message}`}`);
console.log(
  `Of ${all} routes and ${rewards.length} rewards, these were never answered rightly: ${untested.join(", ") || "none"}`,
);
console.log("Megabytes in the sixth, eighth and last tenth:");
for (const [index, name] of SERVICE_NAMES.entries())
  console.log(`  ${name}: ${memory.map((each) => each[index].toFixed(0)).join(", ")}`);
process.exitCode =
  isWhole && untested.length === 0 && ![...outcomes.keys()].some((outcome) => outcome.startsWith("FAULT")) ? 0 : 1;
