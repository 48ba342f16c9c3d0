import { SERVICE_NAMES, type ServiceName } from "../../shared/contracts/services.js";
import type { HubSettings } from "../../shared/hub/settings.js";
import { suggestion } from "../../shared/util/suggestion.js";
import { exampleOf } from "../examples.js";
import { watchInterrupts } from "../interrupts.js";
import { parseCommandLine, usageError } from "../options.js";
import { SERVICES } from "../services.js";
import { isSupervised, supervisorGone, tellSupervisor } from "../supervised.js";

function isServiceName(name: string | undefined): name is ServiceName {
  return SERVICE_NAMES.includes(name as ServiceName);
}

export async function main([name, ...argv]: string[]): Promise<number> {
  if (name === "--help" || name === "-h") {
    const lines = SERVICE_NAMES.map((each) => `  ${each.padEnd(11)}${SERVICES[each].summary}`);
    console.log(
      `${exampleOf("serve verifier")}\n\nUsage: rewardloop serve SERVICE [options]\n\n${lines.join("\n")}\n\n"rewardloop serve SERVICE --help" lists a service's options.`,
    );
    return 0;
  }
  if (!isServiceName(name)) {
    const problem = name === undefined || name.startsWith("-") ? "name a service first" : `unknown service "${name}"`;
    throw usageError(`${problem}; choose from ${SERVICE_NAMES.join(", ")}${suggestion(name ?? "", SERVICE_NAMES)}`);
  }
  const { summary, settings, create } = SERVICES[name];
  // Every service that has a model takes --model. For the judge, that is the one that judges.
  const flags = name === "judge" ? argv.map((word) => word.replace(/^--model(?==|$)/, "--judge-model")) : argv;
  const parsed = parseCommandLine({ usage: `serve ${name}`, summary, schema: settings }, flags);
  if (!parsed) return 0;
  // Loaded late, so that a service with no model starts without that code.
  if (!isSupervised() && "hub_url" in settings.shape) {
    const { fetchNamedModels } = await import("../models.js");
    await fetchNamedModels(parsed.given, parsed.options as HubSettings);
  }

  const stopWanted = Promise.race([watchInterrupts().received, supervisorGone()]);
  const service = await create(parsed.options);
  try {
    const url = await service.start();
    if (isSupervised()) await tellSupervisor({ ready: true });
    else console.log(`The ${name} is ready at ${url}, with its API at ${url}/docs`);
    await stopWanted;
  } finally {
    await service.stop();
  }
  return 0;
}
