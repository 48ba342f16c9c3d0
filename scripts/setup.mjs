// Installs and builds whatever is missing or stale. It is JavaScript because it runs before the compiler exists.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const INSTALL_STAMP = "node_modules/.rewardloop-install";
const BUILD_STAMP = "dist/.build";
const BUNDLER = "scripts/bundle.mjs";
const COMPILER = "node_modules/typescript/bin/tsc";

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(`rewardloop: ${message}`);
  process.exit(1);
}

/** @param {string[]} paths Files, or folders to read in full. @returns {string} */
function fingerprint(paths) {
  const hash = createHash("sha256");
  for (const path of paths.filter((each) => existsSync(each))) {
    const inside = statSync(path).isDirectory() ? readdirSync(path, { recursive: true, encoding: "utf8" }) : [""];
    for (const file of inside.map((name) => join(path, name)).sort()) {
      if (/\.(ts|mjs|json)$/.test(file)) hash.update(file).update(readFileSync(file));
    }
  }
  return hash.digest("hex");
}

/** @param {string} stamp @param {string[]} inputs @param {boolean} force @param {() => void} make @returns {void} */
function refresh(stamp, inputs, force, make) {
  const wanted = fingerprint(inputs);
  if (!force && existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return;
  make();
  writeFileSync(stamp, wanted);
}

/** @returns {void} */
function install() {
  console.error("Installing dependencies...");
  // No dependency needs its script: onnxruntime-node's only downloads CUDA libraries, and fails offline.
  const command = "npm ci --ignore-scripts --include=dev --no-audit --no-fund";
  if (spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] }).status !== 0)
    fail("the install failed; see npm's message above");
}

/**
 * onnxruntime-node's install script only downloads CUDA libraries, and fails offline. A package cannot turn off a
 * dependency's script, so ours bundles that dependency, without it.
 * @returns {void}
 */
function dropRuntimeScript() {
  const path = "node_modules/onnxruntime-node/package.json";
  const { scripts, ...manifest } = JSON.parse(readFileSync(path, "utf8"));
  if (!scripts) return;
  // Some package managers link the file to a store that other projects share.
  rmSync(path);
  writeFileSync(path, JSON.stringify(manifest, null, 2));
}

/** @returns {void} */
function build() {
  console.error("Building...");
  rmSync("dist", { recursive: true, force: true });
  // The pages are checked apart, so that the browser's types stay out of the services.
  for (const project of [".", "shared/page"]) {
    const { status } = spawnSync(process.execPath, [COMPILER, "-p", project], { stdio: ["ignore", 2, 2] });
    if (existsSync("dist/cli/main.js")) chmodSync("dist/cli/main.js", 0o755);
    if (status !== 0) fail("the build failed; see the compiler's message above");
  }
  if (spawnSync(process.execPath, [BUNDLER], { stdio: ["ignore", 2, 2] }).status !== 0)
    fail("the build failed; see the bundler's message above");
}

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19))
  fail(`Node 20.19 or newer is needed, and this is ${process.versions.node}`);

// npm runs `prepare` right after installing, so then there is only the stamp to write.
const justInstalled = process.argv.includes("--after-install");
if (justInstalled && !existsSync(COMPILER)) process.exit(0);
refresh(INSTALL_STAMP, ["package-lock.json"], !existsSync(COMPILER), justInstalled ? () => {} : install);
dropRuntimeScript();
const { include } = /** @type {{include: string[]}} */ (JSON.parse(readFileSync("tsconfig.json", "utf8")));
refresh(BUILD_STAMP, ["tsconfig.json", BUNDLER, ...include], process.argv.includes("--force"), build);
