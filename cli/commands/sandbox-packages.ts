import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { RewardloopError } from "../../shared/util/errors.js";
import { PACKAGES_FOLDER, PACKAGES_MARK, PACKAGES_PYTHON, USUAL_PACKAGES } from "../../shared/util/sandbox-packages.js";
import { parseCommandLine } from "../options.js";

const schema = z.object({
  add: z
    .string()
    .regex(/^\s*\w[\w.=<>~![\]-]*(\s*,\s*\w[\w.=<>~![\]-]*)*\s*$/, "expected packages with commas between")
    .optional()
    .describe("More packages, such as matplotlib,scikit-learn==1.5.2"),
  base_python: z.string().default("python3").describe("The interpreter to make the environment from, the first time"),
});

function run(program: string, args: string[], remedy: string): void {
  const { status, error } = spawnSync(program, args, { stdio: ["ignore", 2, 2] });
  if (status !== 0)
    throw new RewardloopError("install_failed", `${program} ${error ? "was not found" : "failed"}; ${remedy}`);
}

export const COMMAND = {
  usage: "sandbox-packages",
  summary: `Installs ${USUAL_PACKAGES.join(", ")} with pip, in an environment that the sandbox uses from its next start.`,
  schema,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { add, base_python } = parsed.options;
  if (!existsSync(PACKAGES_MARK) || !existsSync(PACKAGES_PYTHON)) {
    const remedy = "it needs Python 3.10 or newer with the venv module, which Debian has as python3-venv";
    run(base_python, ["-m", "venv", "--clear", PACKAGES_FOLDER], remedy);
  }
  const packages = [...USUAL_PACKAGES, ...(add?.split(",").map((name) => name.trim()) ?? [])];
  run(PACKAGES_PYTHON, ["-m", "pip", "install", "--disable-pip-version-check", ...packages], "pip says why above");
  writeFileSync(PACKAGES_MARK, "");
  console.log(PACKAGES_PYTHON);
  return 0;
}
