#!/usr/bin/env node
import "../shared/util/no-telemetry.js";
import { RewardloopError } from "../shared/util/errors.js";
import { VERSION } from "../shared/util/package-info.js";
import { isSupervised, tellSupervisor } from "./supervised.js";

interface Command {
  summary: string;
  /** Loaded on demand, so that each command starts with only what it uses. */
  load(): Promise<{ main(argv: string[]): Promise<number> }>;
}

const COMMANDS = new Map<string, Command>([
  ["up", { summary: "Start all services as supervised processes", load: () => import("./commands/up.js") }],
  ["serve", { summary: "Start one service", load: () => import("./commands/serve.js") }],
  ["train", { summary: "Train a recipe and exit", load: () => import("./commands/train.js") }],
  [
    "sweep",
    { summary: "Train a grid of settings and seeds into one table", load: () => import("./commands/sweep.js") },
  ],
  ["eval", { summary: "Evaluate a model, a run or an endpoint", load: () => import("./commands/eval.js") }],
  ["data", { summary: "Write tasks and warm-start traces", load: () => import("./commands/data.js") }],
  ["score", { summary: "Score a file of completions", load: () => import("./commands/score.js") }],
  ["audit", { summary: "Check a data set against its reward", load: () => import("./commands/audit.js") }],
  ["download", { summary: "Download a model from the hub", load: () => import("./commands/download.js") }],
  ["merge", { summary: "Merge a LoRA adapter into its base", load: () => import("./commands/merge.js") }],
  [
    "sandbox-packages",
    {
      summary: "Install pytest, numpy and other packages for sandboxed code",
      load: () => import("./commands/sandbox-packages.js"),
    },
  ],
]);

const USAGE = `Usage: rewardloop COMMAND [options]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(18)}${summary}`).join("\n")}

"rewardloop COMMAND --help" lists a command's options.`;

async function dispatch([name, ...argv]: string[]): Promise<number> {
  const command = COMMANDS.get(name);
  if (command) return (await command.load()).main(argv);
  if (name === "--version" || name === "-v") console.log(VERSION);
  else if ([undefined, "help", "--help", "-h"].includes(name)) console.log(USAGE);
  else throw new RewardloopError("usage", `unknown command "${name}"; choose from ${[...COMMANDS.keys()].join(", ")}`);
  return 0;
}

async function report(error: unknown): Promise<number> {
  if (!(error instanceof RewardloopError)) console.error(error);
  // A supervised service leaves the telling to its supervisor, so that the user hears it once.
  else if (isSupervised()) await tellSupervisor({ failed: error.message });
  else console.error(`rewardloop: ${error.message}`);
  return error instanceof RewardloopError && error.code === "usage" ? 2 : 1;
}

// A closed pipe, as after `| head`, must not crash a command that has services to stop.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const exitCode = await dispatch(process.argv.slice(2)).catch(report);
process.stdout.write("", () => process.exit(exitCode));
