/** Serves the files of a service's page. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { extname, join } from "node:path";
import { PACKAGE_ROOT } from "../util/package-info.js";
import type { Service } from "./service.js";

const TYPES: Record<string, string> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };
const CHART_FILES = ["uPlot.iife.min.js", "uPlot.min.css"];

export function addPage(service: Service, name: "trainer" | "verifier"): void {
  const files = [
    ["/", join(PACKAGE_ROOT, "services", name, "page", "index.html")],
    ["/page/style.css", join(PACKAGE_ROOT, "shared", "page", "style.css")],
    ["/page/main.js", join(PACKAGE_ROOT, "dist", "services", name, "page", "main.js")],
    ...CHART_FILES.map((file) => [`/page/${file}`, createRequire(import.meta.url).resolve(`uplot/dist/${file}`)]),
  ];
  for (const [path, file] of files) service.publicFile(path, TYPES[extname(file)], readFileSync(file));
}
