import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { condaPackage } from "../../dist/peers/programs.js";
import { OVERLAYS, rendered } from "../helpers/deployments.js";
import { freePorts, scratch, start, until } from "../helpers/processes.js";

const bin = join(condaPackage("kubernetes", "kubernetes-server=1.34", "kubernetes-client=1.34", "etcd"), "bin");
process.env.PATH = bin + delimiter + process.env.PATH;
const [folder, port] = [scratch(), await freePorts(3)];
const [clients, peers] = [1, 2].map((offset) => `http://127.0.0.1:${port + offset}`);
const [signingKey, tokens] = [join(folder, "key.pem"), join(folder, "tokens.csv")];
writeFileSync(
  signingKey,
  generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs1", format: "pem" }),
);
writeFileSync(tokens, "token,admin,admin,system:masters\n");

const flagsOf = (settings) => Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
const etcd = start([
  "etcd",
  ...flagsOf({
    "data-dir": join(folder, "etcd"),
    "listen-client-urls": clients,
    "advertise-client-urls": clients,
    "listen-peer-urls": peers,
  }),
]);
const server = start([
  "kube-apiserver",
  ...flagsOf({
    "etcd-servers": clients,
    "bind-address": "127.0.0.1",
    "advertise-address": "127.0.0.1",
    "endpoint-reconciler-type": "none",
    "secure-port": port,
    "cert-dir": folder,
    "token-auth-file": tokens,
    "service-account-key-file": signingKey,
    "service-account-signing-key-file": signingKey,
    "service-account-issuer": "https://127.0.0.1",
    "service-cluster-ip-range": "10.96.0.0/16",
  }),
]);
after(() => Promise.all([server.stop("SIGKILL"), etcd.stop("SIGKILL")]));

function kubectl(words, object) {
  const access = flagsOf({ server: `https://127.0.0.1:${port}`, token: "token", "insecure-skip-tls-verify": true });
  const env = { PATH: process.env.PATH, HOME: folder };
  return spawnSync("kubectl", [...access, ...words.split(" ")], {
    input: JSON.stringify(object),
    encoding: "utf8",
    env,
  });
}

await until(() => kubectl("get --raw /readyz").status === 0, "the API server", 180);

for (const [index, overlay] of OVERLAYS.entries()) {
  test(`a real API server takes ${overlay.join(" with ")}, and admits its pods as restricted`, {
    timeout: 300_000,
  }, () => {
    // With no controllers a namespace is never deleted, so each overlay has its own.
    const namespace = `rewardloop-${index}`;
    const { objects, pods } = rendered(...overlay);
    const renamed = objects.map(({ kind, metadata, ...rest }) => ({
      ...rest,
      kind,
      metadata: { ...metadata, [kind === "Namespace" ? "name" : "namespace"]: namespace },
    }));
    const account = { apiVersion: "v1", kind: "ServiceAccount", metadata: { name: "default", namespace } };
    const applied = kubectl("apply --validate=strict -f -", {
      apiVersion: "v1",
      kind: "List",
      items: [...renamed, account],
    });
    assert.deepEqual([applied.status, applied.stderr], [0, ""]);

    const admit = (spec) =>
      kubectl("create --dry-run=server -f -", {
        apiVersion: "v1",
        kind: "Pod",
        metadata: { name: "pod", namespace },
        spec,
      });
    assert.ok(pods.length >= 5);
    for (const { metadata, spec } of pods)
      assert.deepEqual([metadata.labels.app, admit(spec).stderr], [metadata.labels.app, ""]);
    assert.match(admit({ ...pods[0].spec, securityContext: {} }).stderr, /violates PodSecurity "restricted/);
  });
}
