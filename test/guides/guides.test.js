/**
 * Installs the package both ways, and follows the guides in those projects. They use the usual ports, so nothing else may.
 * Each guide is followed in one of the two, or with GUIDES=both in each. With GUIDES=show, all output is printed.
 */
import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { test } from "node:test";
import { prometheusProgram } from "../../dist/peers/programs.js";
import { pythonWith, SYSTEM_PYTHON } from "../../dist/peers/python.js";
import { blocksOf, follow } from "../helpers/guides.js";
import { call } from "../helpers/http.js";
import { copyOfSource, projectWith, run, SPECIFIERS } from "../helpers/installs.js";
import { ROOT, scratch, up } from "../helpers/processes.js";

const { GUIDES = "" } = process.env;
const source = copyOfSource();
const guides = readdirSync(join(ROOT, "docs/guides"));

const PROGRAM = `
import { type RewardResult, ServiceError, VerifierClient } from "rewardloop";
const verifier = new VerifierClient({ url: process.argv[2] });
const [result]: RewardResult[] = await verifier.score("math", [{ completion: "#### 4", task: { answer: 4 } }]);
// @ts-expect-error A completion is text.
export const mistaken = () => verifier.score("math", [{ completion: 4, task: {} }]);
console.log(result.reward, ServiceError.name);
`;

/** A machine whose Python environment is a trainer's, with TRL in it, and that has Prometheus. */
function readersEnvironment() {
  const folder = scratch();
  run(folder, SYSTEM_PYTHON, "-m", "venv", ".");
  const packagesOf = (python) =>
    run(folder, python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").trim();
  const shared = ["trl", "transformers"].map((name) => packagesOf(pythonWith(name)));
  writeFileSync(join(packagesOf(join(folder, "bin/python")), "shared.pth"), shared.join("\n"));
  return {
    PATH: [join(folder, "bin"), dirname(prometheusProgram("prometheus")), process.env.PATH].join(delimiter),
    XDG_DATA_HOME: scratch(),
    HF_HUB_OFFLINE: "",
    REWARDLOOP_THREADS: "",
    NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "",
  };
}

async function assertInstalled(t, cwd) {
  const { packages } = JSON.parse(readFileSync(join(cwd, "package-lock.json")));
  const withScripts = Object.keys(packages).filter((path) => packages[path].hasInstallScript);
  // That one only prints a warning about versions. No script may need the network.
  assert.deepEqual(
    withScripts.filter((path) => !path.endsWith("/protobufjs")),
    [],
  );

  const stack = await up([], { cwd, root: join(cwd, "node_modules/rewardloop") });
  t.after(() => stack.stop());
  assert.match((await call(stack.urls.trainer)).text, /<html/);
  writeFileSync(join(cwd, "program.ts"), PROGRAM);
  run(cwd, join(ROOT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--types", "node", "program.ts");
  assert.equal(run(cwd, process.execPath, "program.js", stack.urls.verifier), "1 ServiceError\n");

  const [request, reply] = blocksOf(readFileSync(join(ROOT, "README.md"), "utf8")).slice(1);
  assert.equal(run(cwd, "bash", "-c", request.text.replace("localhost:8103", stack.urls.verifier)), reply.text.trim());
}

for (const [turn, [name, specifier]] of Object.entries(SPECIFIERS).entries()) {
  test(`installed from ${name}`, { timeout: 2_400_000 }, async (t) => {
    const cwd = projectWith(specifier(source), "@types/node@20");
    const installed = readdirSync(cwd);
    await t.test("it needs no download, the SDK has its types, and the README's call is right", (own) =>
      assertInstalled(own, cwd),
    );
    const env = readersEnvironment();
    for (const guide of guides.filter((_, index) => GUIDES === "both" || index % 2 === turn)) {
      for (const left of readdirSync(cwd)) if (!installed.includes(left)) rmSync(join(cwd, left), { recursive: true });
      const markdown = readFileSync(join(cwd, "node_modules/rewardloop/docs/guides", guide), "utf8");
      await t.test(guide, () => follow(markdown, { cwd, env }, GUIDES === "show" ? console.log : undefined));
    }
  });
}
