import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { PORT_OFFSETS, SERVICE_NAMES, type ServiceName, serviceUrl } from "../shared/contracts/services.js";
import { namesModelReward } from "../shared/rewards/run-models.js";
import { listenFailure } from "../shared/service/listen.js";
import { type CommonSettings, variableOf } from "../shared/service/settings.js";
import { ServiceProcess } from "./service-process.js";

/** Beyond the drain, for a trainer's last checkpoint. */
const SPARE_SECONDS = 30;

export interface StackPlan {
  settings: Pick<CommonSettings, "host" | "drain_seconds">;
  /** Settings for the services, as text. Each service reads those that it knows. */
  given: Record<string, string | string[]>;
  /** Free ports are chosen without it. */
  basePort?: number;
  /** All by default. */
  services?: readonly ServiceName[];
}

/**
 * Services for one command alone. They stay on loopback, and log as the command does, whatever the variables say.
 * They always have a key, since their roots may hold files that the machine's other users should not read.
 */
export function privatePlan(
  { drain_seconds, log_level }: Pick<CommonSettings, "drain_seconds" | "log_level">,
  given: StackPlan["given"],
): StackPlan {
  const host = "127.0.0.1";
  return { settings: { host, drain_seconds }, given: { api_key: randomUUID(), ...given, host, log_level } };
}

/** A command starts the judge only if its rewards may use it, as any preset may. */
export function needsJudge(rewards: unknown, { config }: { config?: string }): boolean {
  return config !== undefined || namesModelReward(rewards);
}

/** Tries every port before any service starts, so that a taken one gives one message and no half a stack. */
async function findPorts(host: string, basePort?: number): Promise<Map<ServiceName, number>> {
  const probes: Server[] = [];
  const ports = new Map<ServiceName, number>();
  try {
    for (const name of SERVICE_NAMES) {
      const port = basePort === undefined ? 0 : basePort + PORT_OFFSETS[name];
      const probe = createServer((socket) => socket.destroy()).listen(port, host);
      await once(probe, "listening").catch((error: unknown) => {
        throw listenFailure(error, name, host, port, "--base-port");
      });
      probes.push(probe);
      ports.set(name, (probe.address() as AddressInfo).port);
    }
    return ports;
  } finally {
    await Promise.all(probes.map((probe) => once(probe.close(), "close")));
  }
}

export interface Stack {
  urls: Record<ServiceName, string>;
  apiKey?: string;
}

/** Runs `use` with the services up and supervised, then stops them, whatever happens. */
export async function withStack<Result>(
  { settings, given, basePort, services = SERVICE_NAMES }: StackPlan,
  use: (stack: Stack) => Promise<Result>,
): Promise<Result> {
  const ports = await findPorts(settings.host, basePort);
  const urls = Object.fromEntries(
    [...ports].map(([name, port]) => [name, serviceUrl(settings.host, port)]),
  ) as Stack["urls"];
  const shared = { ...given, ...Object.fromEntries(SERVICE_NAMES.map((name) => [`${name}_url`, urls[name]])) };
  const processes = services.map((name) => {
    const port = ports.get(name);
    const variables = Object.entries({ ...shared, port }).map(([key, value]) => [variableOf(key), String(value)]);
    return new ServiceProcess(name, Object.fromEntries(variables));
  });
  process.once("exit", () => {
    for (const each of processes) each.kill();
  });
  try {
    await Promise.all(processes.map((each) => each.start()));
    const supervision = Promise.all(processes.map((each) => each.supervise()));
    return (await Promise.race([use({ urls, apiKey: given.api_key as string | undefined }), supervision])) as Result;
  } finally {
    // The trainer goes first: it must see a stop, and not the failure of the services that it calls.
    const patience = settings.drain_seconds + SPARE_SECONDS;
    await processes.find(({ name }) => name === "trainer")?.stop(patience);
    await Promise.all(processes.map((each) => each.stop(patience)));
  }
}
