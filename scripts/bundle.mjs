// Joins the command's few hundred modules into a few files, since Node spends most of a start on finding them.
// Dependencies stay as they are installed. The SDK and the tests import the compiler's own output.
import { readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buildSync } from "esbuild";

const MAIN = "dist/cli/main.js";

const workers = ["dist/services", "dist/shared"]
  .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)))
  .filter((path) => /(^|-)worker\.js$/.test(basename(path)));

buildSync({
  entryPoints: [MAIN, ...workers],
  // All in one folder, because a module finds its worker beside itself. It is as deep as shared/util/package-info.js.
  outdir: "dist/cli/bundle",
  entryNames: "[name]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  packages: "external",
  logLevel: "warning",
});
// Each page becomes one script, with the parts that it shares with the other.
for (const service of ["trainer", "verifier"]) {
  const entry = `services/${service}/page/main`;
  buildSync({
    entryPoints: [`${entry}.ts`],
    outfile: `dist/${entry}.js`,
    bundle: true,
    format: "esm",
    logLevel: "warning",
  });
}
writeFileSync(MAIN, '#!/usr/bin/env node\nimport "./bundle/main.js";\n');
