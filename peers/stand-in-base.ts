/** A stand-in for the image `node:24-bookworm-slim`, for a machine that reaches no registry of images. */
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { makeAlone } from "./one-maker.js";
import { CACHE, condaPackage, requireDebianPrograms } from "./programs.js";

const CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt";

const outputOf = (program: string, ...words: string[]): string => execFileSync(program, words).toString().trim();

/** Where this machine's own apt gets Debian from. */
function debianMirror(): string {
  const sources = outputOf("apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian");
  return sources.split("\n")[0];
}

/** The folder of its files: Debian 12 from debootstrap, and conda-forge's Node 24. It needs root. */
export function standInBase(): string {
  requireDebianPrograms("debootstrap");
  const node = condaPackage("node-24", "nodejs=24");
  const folder = join(CACHE, "stand-in-base");
  return makeAlone(folder, () => {
    if (existsSync(folder)) return folder;
    const root = `${folder}.partial`;
    rmSync(root, { recursive: true, force: true });
    execFileSync("debootstrap", ["--variant=minbase", "bookworm", root, debianMirror()], {
      stdio: ["ignore", "ignore", 2],
    });
    rmSync(join(root, "var/cache/apt/archives"), { recursive: true });
    execFileSync("cp", ["--archive", node, join(root, "opt/node")]);
    // This Node looks for its OpenSSL settings where it was first installed, and stops if it may not.
    chmodSync(join(root, "root"), 0o755);
    for (const name of ["node", "npm"]) symlinkSync(`/opt/node/bin/${name}`, join(root, "usr/local/bin", name));
    // The build reaches npm as this machine does.
    mkdirSync(dirname(join(root, CERTIFICATES)), { recursive: true });
    cpSync(CERTIFICATES, join(root, CERTIFICATES));
    writeFileSync(
      join(root, "root/.npmrc"),
      `cafile=${CERTIFICATES}\nregistry=${outputOf("npm", "config", "get", "registry")}\n`,
    );
    renameSync(root, folder);
    return folder;
  });
}
