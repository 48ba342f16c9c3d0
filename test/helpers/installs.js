/** Installs the working tree into a project outside the checkout, as a user would. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratch } from "./processes.js";

const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(npm_(package|lifecycle|config_local)|ONNXRUNTIME)/.test(name),
);
const env = Object.fromEntries(inherited);

export const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

/** The working tree as a repository of its own, so that nothing here rebuilds the checkout. */
export function copyOfSource() {
  const source = scratch();
  for (const name of run(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n"))
    if (existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(source, name));
  run(source, "git", "init");
  run(source, "git", "add", ".");
  run(source, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--message=all");
  return source;
}

export const SPECIFIERS = {
  "npm pack": (source) => join(source, run(source, "npm", "pack", "--silent").trim().split("\n").at(-1)),
  "a git URL": (source) => `git+file://${source}`,
};

export function projectWith(...specifiers) {
  const project = scratch();
  writeFileSync(join(project, "package.json"), '{"type": "module"}');
  run(project, "npm", "install", "--prefer-offline", "--no-audit", ...specifiers);
  return project;
}
