/** Programs that the checks need from outside npm and PyPI. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, dirname, join } from "node:path";
import { makeAlone } from "./one-maker.js";

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "rewardloop");

function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

export function chromium(): string {
  const found = process.env.REWARDLOOP_CHROMIUM || onPath("chromium", "chromium-browser", "google-chrome");
  if (!found) throw new Error("no Chromium was found; install it, or name it in REWARDLOOP_CHROMIUM");
  return found;
}

/** From the path, or else from Debian's packages. Those are unpacked and not installed, which would start a server. */
export function unpackedProgram(path: string, ...packages: string[]): string {
  const folder = join(CACHE, packages[0]);
  const download = `${folder}.partial`;
  const program = onPath(basename(path)) ?? join(folder, path);
  return makeAlone(folder, () => {
    if (existsSync(program)) return program;
    rmSync(download, { recursive: true, force: true });
    mkdirSync(download, { recursive: true });
    execFileSync("apt-get", ["download", ...packages], { cwd: download, stdio: ["ignore", 2, 2] });
    for (const file of readdirSync(download)) execFileSync("dpkg", ["--extract", file, "."], { cwd: download });
    renameSync(download, folder);
    return program;
  });
}

export function prometheusProgram(name: "prometheus" | "promtool"): string {
  return unpackedProgram(`usr/bin/${name}`, "prometheus");
}

/** The command that renders a Kustomize folder: from the path, or else built with Go. */
export function kustomize(): string[] {
  const kubectl = onPath("kubectl");
  const own = onPath("kustomize") ?? join(CACHE, "go", "kustomize");
  if (kubectl) return [kubectl, "kustomize"];
  if (!existsSync(own)) {
    if (!onPath("go")) throw new Error("rendering the manifests needs kubectl, kustomize or Go; install one");
    const env = { ...process.env, GOBIN: dirname(own) };
    execFileSync("go", ["install", "sigs.k8s.io/kustomize/kustomize/v5@v5.5.0"], { env, stdio: ["ignore", 2, 2] });
  }
  return [own, "build"];
}

/** The folder of an environment from conda-forge, made on first use. */
export function condaPackage(name: string, ...wanted: string[]): string {
  const folder = join(CACHE, name);
  const complete = join(folder, ".complete");
  return makeAlone(folder, () => {
    if (existsSync(complete)) return folder;
    if (!onPath("micromamba")) throw new Error(`${name} comes from conda-forge; install micromamba`);
    rmSync(folder, { recursive: true, force: true });
    const options = ["--quiet", "--yes", "--override-channels", "--channel", "conda-forge", "--prefix", folder];
    execFileSync("micromamba", ["create", ...options, ...wanted], { stdio: ["ignore", 2, 2] });
    writeFileSync(complete, "");
    return folder;
  });
}

/** Installs Debian's packages of these names, if the program of each is not on the path. It needs root. */
export function requireDebianPrograms(...names: string[]): void {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  makeAlone(join(CACHE, "apt"), () => {
    const missing = names.filter((name) => !onPath(name));
    if (missing.length === 0) return;
    for (const words of [["update"], ["install", "--yes", "--no-install-recommends", ...missing]])
      execFileSync("apt-get", ["--quiet", ...words], { env, stdio: ["ignore", 2, 2] });
  });
}
