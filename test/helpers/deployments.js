/** Reads the containers that the Dockerfile, Compose and Kubernetes describe, all into one shape. */
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, parseAllDocuments } from "yaml";
import { kustomize } from "../../dist/peers/programs.js";
import { ROOT, scratch } from "./processes.js";

export const KEY = "deployed-key";
const read = (name) => readFileSync(join(ROOT, name), "utf8");
const variablesIn = (text) =>
  Object.fromEntries([...text.matchAll(/\b([A-Z_]+)=(\S+)/g)].map((match) => match.slice(1)));

/** What an image named `rewardloop:TARGET` runs. */
export function imageOf(name) {
  const target = /^rewardloop:(\w+)$/.exec(name)?.[1];
  const stage = read("Dockerfile")
    .split(/^FROM /m)
    .find((each) => each.split("\n")[0].endsWith(` AS ${target}`));
  const line = (instruction) => new RegExp(`^${instruction} (.+)$`, "m").exec(stage)[1];
  return (
    stage && {
      entrypoint: JSON.parse(line("ENTRYPOINT")),
      args: JSON.parse(line("CMD")),
      env: variablesIn(line("ENV")),
      user: line("USER"),
    }
  );
}

export function composed(envFile, profile = "") {
  const variables = { REWARDLOOP_API_KEY: KEY, COMPOSE_PROFILES: profile, ...(envFile && variablesIn(read(envFile))) };
  const text = read("docker-compose.yml").replace(
    /\$\{(\w+)(?::[-?]([^}]*))?\}/g,
    (_, name, fallback) => variables[name] ?? fallback,
  );
  const file = parse(text, { merge: true });
  const containers = Object.entries(file.services)
    .filter(([, { profiles }]) => !profiles || profiles.includes(variables.COMPOSE_PROFILES))
    .map(([name, { image, command, environment = {}, healthcheck }]) => ({
      name,
      image,
      args: command,
      env: Object.fromEntries(Object.entries(environment).map(([key, value]) => [key, value ?? ""])),
      port: environment.REWARDLOOP_PORT,
      checks: [healthcheck.test.slice(1)],
      probes: [],
    }));
  return { file, containers };
}

/** Each with the components that are added to it. */
export const OVERLAYS = [
  ["base"],
  ["gpu"],
  ["gpu-nodes"],
  ["rewards"],
  ["rewards", "shared-volume"],
  ["base", "grafana", "shared-volume"],
];

export function rendered(overlay, ...components) {
  const folder = scratch();
  for (const name of ["k8s", "monitoring", "config"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  writeFileSync(join(folder, "k8s/base/key.env"), `REWARDLOOP_API_KEY=${KEY}\n`);
  const [program, verb] = kustomize();
  const own = {
    namespace: "rewardloop",
    resources: [`k8s/${overlay}`],
    components: components.map((name) => `k8s/components/${name}`),
  };
  writeFileSync(join(folder, "kustomization.yaml"), JSON.stringify(own));
  const path = join(folder, "rendered.yaml");
  writeFileSync(path, execFileSync(program, [verb, folder]));
  const objects = parseAllDocuments(readFileSync(path, "utf8")).map((document) => document.toJS());
  const find = (kind, name) => objects.find((each) => each.kind === kind && each.metadata.name === name);
  const sourced = ({ configMapRef, secretRef }) =>
    configMapRef
      ? Object.entries(find("ConfigMap", configMapRef.name).data)
      : Object.entries(find("Secret", secretRef.name).data).map(([key, value]) => [key, atob(value)]);
  const pods = objects.filter(({ spec }) => spec?.template).map(({ spec }) => spec.template);
  const containers = pods.map(
    ({
      metadata,
      spec: {
        containers: [container],
      },
    }) => {
      const service = find("Service", metadata.labels.app);
      const {
        image,
        args,
        envFrom = [],
        ports: [{ containerPort }],
      } = container;
      const probes = ["startupProbe", "livenessProbe", "readinessProbe"].flatMap(
        (kind) => container[kind]?.httpGet.path ?? [],
      );
      return {
        name: service.metadata.name,
        image,
        args,
        env: Object.fromEntries(envFrom.flatMap(sourced)),
        port: containerPort,
        servicePort: service.spec.ports[0].port,
        checks: [],
        probes,
      };
    },
  );
  return { path, objects, pods, containers };
}
