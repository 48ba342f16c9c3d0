/** The Python environment that `rewardloop sandbox-packages` makes, and that the sandbox then uses. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

export const USUAL_PACKAGES = ["pytest", "pytest-mock", "numpy", "scipy", "pandas", "sympy", "sortedcontainers"];

export const PACKAGES_FOLDER = join(
  process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"),
  "rewardloop",
  "sandbox-python",
);
export const PACKAGES_PYTHON = join(PACKAGES_FOLDER, "bin", "python");
/** Written last, so that an installation which broke off is never used. */
export const PACKAGES_MARK = join(PACKAGES_FOLDER, "complete");

export function defaultSandboxPython(): string {
  return existsSync(PACKAGES_MARK) ? PACKAGES_PYTHON : "python3";
}
