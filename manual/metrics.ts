import { join } from "node:path";
import { SERVICES } from "../cli/services.js";
import { PACKAGE_ROOT } from "../shared/util/package-info.js";
import { withTemporaryFolder } from "../shared/util/temporary-folder.js";
import { readYamlFile } from "../shared/util/yaml.js";
import { code, page, table } from "./markdown.js";

interface Metric {
  name: string;
  help: string;
  type: string;
  labelNames: string[];
}

interface Alert {
  alert: string;
  labels: { severity: string };
  annotations: { summary: string };
}

/** A service declares its metrics as it is made, so each is made and never started. */
async function metricsByService(folder: string): Promise<Map<string, Metric[]>> {
  const found = new Map<string, Metric[]>();
  for (const [name, { settings, create }] of Object.entries(SERVICES)) {
    const service = await create(settings.parse({ log_level: "silent", journal_dir: folder, runs_dir: folder }));
    const all = service.registry.getMetricsAsArray() as unknown as Metric[];
    found.set(
      name,
      all.filter((metric) => !/^rewardloop_(nodejs|process)_/.test(metric.name)),
    );
    await service.stop();
  }
  return found;
}

async function alertRows(): Promise<string[][]> {
  const { groups } = (await readYamlFile(join(PACKAGE_ROOT, "monitoring/alerts.yml"))) as {
    groups: { rules: Alert[] }[];
  };
  const inWords = (summary: string): string =>
    summary.replace(/\{\{ \$(?:labels\.)?(\w+)[^}]*\}\}/g, (_, name: string) => name.toUpperCase());
  return groups[0].rules.map(({ alert, labels, annotations }) => [
    code(alert),
    labels.severity,
    inWords(annotations.summary),
  ]);
}

export async function metricsPage(): Promise<string> {
  const services = [...(await withTemporaryFolder(metricsByService))];
  const distinct = new Map(services.flatMap(([, metrics]) => metrics.map((metric) => [metric.name, metric] as const)));
  const rows = [...distinct.keys()].sort().map((name) => {
    const { type, labelNames, help } = distinct.get(name) as Metric;
    const holders = services
      .filter(([, metrics]) => metrics.some((each) => each.name === name))
      .map(([service]) => service);
    return [
      code(name),
      holders.length === services.length ? "all" : holders.join(", "),
      type,
      labelNames.map(code).join(", "),
      help,
    ];
  });
  return page(
    "Prometheus metrics and alerts",
    "Each service gives its metrics at `/metrics`, with a `service` label, beside those of the Node process, whose names start\nwith `rewardloop_nodejs_` or `rewardloop_process_`.\n[Monitoring](../monitoring.md) says how to collect them.",
    "## Metrics",
    table(["Metric", "Services", "Type", "Labels", "Meaning"], rows),
    "## Alerts",
    "[Monitoring](../monitoring.md#prometheus-and-grafana) says when each fires. Words in capitals are filled in.",
    table(["Alert", "Severity", "Says"], await alertRows()),
  );
}
