#!/usr/bin/env node
import "../shared/util/no-telemetry.js";
import { RewardloopError } from "../shared/util/errors.js";
import { VERSION } from "../shared/util/package-info.js";
import { suggestion } from "../shared/util/suggestion.js";
import { COMMANDS } from "./command-list.js";
import { exampleOf } from "./examples.js";
import { isSupervised, tellSupervisor } from "./supervised.js";

const USAGE = `${exampleOf("score")}

Usage: rewardloop COMMAND [options]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(18)}${summary}`).join("\n")}

"rewardloop COMMAND --help" lists a command's options.`;

async function dispatch([name, ...argv]: string[]): Promise<number> {
  const command = COMMANDS.get(name);
  if (command) return (await command.load()).main(argv);
  if (name === "--version" || name === "-v") console.log(VERSION);
  else if ([undefined, "help", "--help", "-h"].includes(name)) console.log(USAGE);
  else
    throw new RewardloopError(
      "usage",
      `unknown command "${name}"; choose from ${[...COMMANDS.keys()].join(", ")}${suggestion(name, COMMANDS.keys())}`,
    );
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
