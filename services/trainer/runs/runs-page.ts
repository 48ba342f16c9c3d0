/** Serves the files of the runs page. */
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { extname, join } from "node:path";
import type { Service } from "../../../shared/service/service.js";
import { PACKAGE_ROOT, RUNS_PAGE } from "../../../shared/util/package-info.js";

const SCRIPTS = join(PACKAGE_ROOT, "dist", "services", "trainer", "page");
const TYPES: Record<string, string> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

export function addRunsPage(service: Service): void {
  const scripts = readdirSync(SCRIPTS).filter((name) => name.endsWith(".js"));
  const charts = ["uPlot.iife.min.js", "uPlot.min.css"];
  const files = [
    ["/", join(RUNS_PAGE, "index.html")],
    ["/page/style.css", join(RUNS_PAGE, "style.css")],
    ...scripts.map((name) => [`/page/${name}`, join(SCRIPTS, name)]),
    ...charts.map((name) => [`/page/${name}`, createRequire(import.meta.url).resolve(`uplot/dist/${name}`)]),
  ];
  for (const [path, file] of files) service.publicFile(path, TYPES[extname(file)], readFileSync(file));
}
