/** Writes the dashboards where Grafana's provisioning reads them. */
import { writeFileSync } from "node:fs";
import { jsonFile } from "../../shared/util/text-file.js";
import { DASHBOARDS } from "./dashboards.js";

for (const [name, dashboard] of Object.entries(DASHBOARDS))
  writeFileSync(new URL(`../../../monitoring/grafana/dashboards/${name}.json`, import.meta.url), jsonFile(dashboard));
