import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { writeRandomModel } from "../../dist/peers/models.js";
import { writeModel } from "../../dist/shared/model/storage/folder.js";
import { writeAdapter } from "../../dist/shared/model/storage/peft.js";
import { tryLock } from "../../dist/shared/util/folder-lock.js";
import { tinyModel } from "../helpers/data.js";
import { call, mockServer } from "../helpers/http.js";
import { assertOneMessage, launch, rewardloop, scratch, serve, until } from "../helpers/processes.js";

const COMMIT = "c0ffee".padEnd(40, "0");
const source = scratch();
writeRandomModel(source, JSON.parse(tinyModel().files["config.json"]), 20_000);
const FILES = Object.fromEntries(readdirSync(source).map((name) => [name, readFileSync(join(source, name))]));
const [SHARD] = Object.keys(FILES).filter((name) => name.endsWith(".safetensors"));

/**
 * Weights come from a second host, as they do on the real hub. `sendShard` may spoil the first shard's reply, and
 * `refuse` may answer in the hub's place. A mirror lists only names.
 */
async function mockHub(
  t,
  { files = FILES, sendShard = (response, bytes) => response.end(bytes), refuse, isMirror } = {},
) {
  const storage = await mockServer(t, (request, response) => {
    const [name, from] = [request.url.slice(1), Number(/\d+/.exec(request.headers.range ?? "0"))];
    const bytes = files[name].subarray(from);
    response.writeHead(from > 0 ? 206 : 200, { "content-length": bytes.length });
    if (name === SHARD) sendShard(response, bytes, from);
    else response.end(bytes);
  });
  const sha256Of = (bytes) => createHash("sha256").update(bytes).digest("hex");
  const hub = await mockServer(t, ({ url }, response) => {
    if (refuse?.(url, response)) return;
    const name = url.replace(`/acme/tiny/resolve/${COMMIT}/`, "");
    const siblings = Object.entries({ ...files, "pytorch_model.bin": Buffer.alloc(9) }).map(([rfilename, bytes]) => {
      const lfs = rfilename.endsWith(".safetensors") ? { sha256: sha256Of(bytes) } : undefined;
      return isMirror ? { rfilename } : { rfilename, size: bytes.length, lfs };
    });
    if (url.startsWith("/api/models/acme/tiny/revision/")) return response.json(200, { sha: COMMIT, siblings });
    if (!files[name]) return response.json(401, {});
    const { length } = files[name];
    if (!name.endsWith(".safetensors")) return response.writeHead(200, { "content-length": length }).end(files[name]);
    const linked = { "x-linked-size": length, "x-linked-etag": `"${sha256Of(files[name])}"` };
    response.writeHead(302, { location: `${storage.url}/${name}`, ...linked }).end();
  });
  const cache = scratch();
  const env = { HF_HUB_OFFLINE: "", NO_PROXY: "*", HF_TOKEN: "secret", HF_ENDPOINT: hub.url, HF_HUB_CACHE: cache };
  return { hub, storage, env, snapshot: join(cache, "models--acme--tiny", "snapshots", COMMIT) };
}

function assertWhole(snapshot) {
  assert.deepEqual(
    Object.fromEntries(readdirSync(snapshot).map((name) => [name, readFileSync(join(snapshot, name))])),
    FILES,
  );
}

test("a hub id is downloaded once, with progress, and the token goes to the hub alone", async (t) => {
  const { hub, storage, env, snapshot } = await mockHub(t);
  const services = await Promise.all(
    ["policy", "reference"].map((name) => serve(name, ["--model", "acme/tiny"], { env })),
  );
  t.after(() => Promise.all(services.map((service) => service.stop())));
  assert.match(services[0].stderr + services[1].stderr, /Downloading acme\/tiny █+ /);
  assert.equal((await call(`${services[0].url}/v1/completions`, { prompt: "x" })).json.model, "acme/tiny");
  assertWhole(snapshot);
  assert.equal(new Set(storage.requests.map(({ url }) => url)).size, storage.requests.length);
  assert.ok(hub.requests.every(({ headers }) => headers.authorization === "Bearer secret"));
  assert.ok(storage.requests.every(({ headers }) => !headers.authorization));

  const [asked, cwd] = [hub.requests.length, scratch()];
  const set = ["model=acme/tiny", "lora.rank=2", "eval.count=0", "stages.rl.groups=2"].flatMap((each) => [
    "--set",
    each,
  ]);
  const { code, stderr } = await rewardloop(["train", "quickstart", "--steps", 1, "--out", "run", ...set], {
    env,
    cwd,
  });
  assert.equal(code, 0, stderr);
  assert.equal(
    JSON.parse(readFileSync(join(cwd, "run/model/adapter_config.json"))).base_model_name_or_path,
    "acme/tiny",
  );
  assert.equal(hub.requests.length, asked);
});

test("a download goes on from where a dropped connection, or a killed process, left it", async (t) => {
  const sendShard = (response, bytes, from) => {
    if (from === 0) response.write(bytes.subarray(0, 3000), () => setTimeout(() => response.destroy(), 200));
    else if (from === 3000) response.write(bytes.subarray(0, 2000));
    else response.end(bytes);
  };
  const { storage, env, snapshot } = await mockHub(t, { sendShard });
  const first = launch(["download", "acme/tiny"], { env });
  await until(() => statSync(join(snapshot, `${SHARD}.partial`), { throwIfNoEntry: false })?.size === 5000, "a part");
  await first.stop("SIGKILL");
  assert.ok(!existsSync(join(snapshot, SHARD)));
  assert.equal((await rewardloop(["download", "acme/tiny"], { env })).stdout, `${snapshot}\n`);
  assertWhole(snapshot);
  assert.deepEqual(
    storage.requests.filter(({ url }) => url === `/${SHARD}`).map(({ headers }) => headers.range),
    [undefined, "bytes=3000-", "bytes=5000-"],
  );
});

test("damage, an unsupported model, an unknown id and being offline are each named", async (t) => {
  const failure = async ({ env }, id = "acme/tiny") => (await rewardloop(["download", id], { env })).stderr;
  const damaged = await mockHub(t, { sendShard: (response, bytes) => response.end(Buffer.alloc(bytes.length)) });
  assert.match(await failure(damaged), /arrived damaged and was discarded/);
  assert.ok(readdirSync(damaged.snapshot).every((name) => !name.startsWith(SHARD)));
  assert.match(await failure(damaged, "acme/typo"), /acme\/typo is not a folder, and the hub answered 401.*HF_TOKEN/);
  assert.match(await failure({ env: { ...damaged.env, HF_HUB_OFFLINE: "1" } }), /HF_HUB_OFFLINE is set/);
  const other = await mockHub(t, { files: { ...FILES, "config.json": Buffer.from('{"model_type": "mamba"}') } });
  assert.match(await failure(other), /"mamba" is not supported/);
  assert.equal(other.storage.requests.length, 0);
});

test("the listing tells an adapter from a whole model, whatever else each holds", async (t) => {
  const folder = scratch();
  await writeAdapter(folder, source, { rank: 1, alpha: 1, target_modules: [] }, new Map());
  const adapter = Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
  const whole = { "config.json": FILES["config.json"], "tokenizer.json": FILES["tokenizer.json"] };
  await writeModel(folder, tinyModel());
  whole["model.safetensors"] = readFileSync(join(folder, "model.safetensors"));
  for (const files of [
    { ...adapter, "config.json": FILES["config.json"] },
    { ...whole, "adapter_config.json": adapter["adapter_config.json"] },
  ]) {
    const { env, snapshot } = await mockHub(t, { files });
    const { code, stderr } = await rewardloop(["download", "acme/tiny"], { env });
    assert.equal(code, 0, stderr);
    assert.deepEqual(readdirSync(snapshot).sort(), Object.keys(files).sort());
  }
});

test("another machine's download is waited for until its lock lapses, and a download renews its own", async (t) => {
  const held = [];
  const sendShard = (response, bytes) => held.push(() => response.end(bytes));
  const { env, snapshot } = await mockHub(t, { sendShard });
  const lock = join(snapshot, "../../download.lock");
  mkdirSync(snapshot, { recursive: true });
  writeFileSync(lock, "1 elsewhere\n");
  const download = launch(["download", "acme/tiny"], { env });
  await download.printed(/waiting for process 1 on elsewhere/);
  utimesSync(lock, 1, 1);
  await until(() => held.length > 0, "the takeover");
  utimesSync(lock, 1, 1);
  await until(() => statSync(lock).mtimeMs > 1000, "the lock to be renewed");
  held[0]();
  assert.equal((await download.done).code, 0);
  assertWhole(snapshot);

  writeFileSync(lock, "1 elsewhere\n");
  utimesSync(lock, 1, 1);
  assert.equal(await tryLock(lock), "process 1 on elsewhere", "a lock with no lease, as a run's, never lapses");
});

test("a dead holder's lock is taken though its id is now one of this process's threads", async () => {
  const [lock, thread] = [
    join(scratch(), "lock"),
    readdirSync("/proc/self/task").find((id) => id !== `${process.pid}`),
  ];
  writeFileSync(lock, `${thread} ${hostname()}\n`);
  assert.equal(await tryLock(lock), undefined);
});

test("a snapshot that another tool left partial is completed at its commit, and what the hub lacks is asked for once", async (t) => {
  const files = { ...FILES, "tokenizer_config.json": Buffer.from("{}"), "chat_template.jinja": Buffer.from("hi") };
  const { hub, env, snapshot } = await mockHub(t, { files });
  const download = async (changes) => {
    const before = hub.requests.length;
    const { stderr } = await rewardloop(["download", "acme/tiny"], { env: { ...env, ...changes } });
    return { stderr, asked: hub.requests.slice(before).map(({ url }) => url.split("/").at(-1)) };
  };
  await download();
  const listing = `${COMMIT}?blobs=true`;
  for (const name of ["tokenizer_config.json", "chat_template.jinja"]) {
    rmSync(join(snapshot, name));
    assert.deepEqual(await download({ HF_HUB_OFFLINE: "1" }), { stderr: "", asked: [] });
    assert.deepEqual((await download()).asked, [listing, name]);
  }
  rmSync(join(snapshot, "tokenizer_config.json"));
  delete files["tokenizer_config.json"];
  assert.deepEqual([(await download()).asked, (await download()).asked], [[listing], []]);

  truncateSync(join(snapshot, SHARD), 100);
  assert.match((await download()).stderr, /cut short.*delete it, then/);
  rmSync(join(snapshot, SHARD));
  await download();
  assert.deepEqual(readFileSync(join(snapshot, SHARD)), FILES[SHARD]);
});

test("a revision may have slashes, but cannot lead out of the cache", async (t) => {
  const { hub, env, snapshot } = await mockHub(t);
  for (const revision of ["../x", "refs/../../x", "/x"])
    assert.notEqual((await rewardloop(["download", `acme/tiny@${revision}`], { env })).code, 0);
  assert.equal(hub.requests.length, 0);
  for (const HF_HUB_OFFLINE of ["", "1"]) {
    const { stdout } = await rewardloop(["download", "acme/tiny@refs/pr/1"], { env: { ...env, HF_HUB_OFFLINE } });
    assert.equal(stdout, `${snapshot}\n`);
  }
  assert.match(hub.requests[0].url, /revision\/refs%2Fpr%2F1\?/);
  assert.equal(readFileSync(join(snapshot, "../../refs/refs/pr/1"), "utf8"), COMMIT);
});

test("a mirror that lists no sizes is asked about each file, and damage is still found", async (t) => {
  const { env, snapshot, storage } = await mockHub(t, { isMirror: true });
  assert.equal((await rewardloop(["download", "acme/tiny"], { env })).stdout, `${snapshot}\n`);
  assertWhole(snapshot);
  const asked = storage.requests.length;
  rmSync(snapshot, { recursive: true });
  await rewardloop(["download", "acme/tiny"], { env });
  assertWhole(snapshot);
  assert.equal(storage.requests.length, asked, "weights that the cache holds as blobs are not fetched again");

  const sendShard = (response, bytes) => response.end(Buffer.alloc(bytes.length));
  const damaged = await mockHub(t, { isMirror: true, sendShard });
  assert.match((await rewardloop(["download", "acme/tiny"], damaged)).stderr, /arrived damaged/);
});

test("the token is read where huggingface_hub reads it", async (t) => {
  const home = scratch();
  writeFileSync(join(home, "token"), "saved\r\n");
  writeFileSync(join(home, "other"), "elsewhere");
  const cases = [
    [{}, "Bearer saved"],
    [{ HF_TOKEN: "given" }, "Bearer given"],
    [{ HF_TOKEN_PATH: join(home, "other") }, "Bearer elsewhere"],
    [{ HF_HUB_DISABLE_IMPLICIT_TOKEN: "1" }, undefined],
  ];
  for (const [variables, expected] of cases) {
    const { env, hub } = await mockHub(t);
    await rewardloop(["download", "acme/typo"], { env: { ...env, HF_TOKEN: "", HF_HOME: home, ...variables } });
    assert.equal(hub.requests[0].headers.authorization, expected);
  }
});

test("a gated model is refused in the hub's words, and a rate limit is waited out", async (t) => {
  const gate = { "x-error-code": "GatedRepo", "x-error-message": "You are not in the authorized list." };
  for (const isMirror of [false, true]) {
    const refuse = (url, response) => url.includes("/resolve/") && response.writeHead(403, gate).end();
    const { stderr } = await rewardloop(["download", "acme/tiny"], await mockHub(t, { refuse, isMirror }));
    assert.match(
      stderr,
      /^rewardloop: acme.tiny is gated, .*403 \("You are not in the authorized list."\); ask for access[^\n]*\n$/,
    );
  }

  const limitedFor = (seconds) => {
    let opensAt;
    return (_, response) => {
      opensAt ??= Date.now() + 1000 * seconds;
      return Date.now() < opensAt && response.writeHead(429, { ratelimit: `"api";r=0;t=${seconds}` }).end();
    };
  };
  const brief = await mockHub(t, { refuse: limitedFor(4) });
  assert.match((await rewardloop(["download", "acme/tiny"], brief)).stderr, /going on with acme.tiny in 4 s/);
  assertWhole(brief.snapshot);
  const long = await mockHub(t, { refuse: limitedFor(3600) });
  assert.match((await rewardloop(["download", "acme/tiny"], long)).stderr, /answered 429; try again in 3600 s/);
});

test("a model that cannot fit in memory is refused before its weights are fetched", async (t) => {
  const sizes = { hidden_size: 2 ** 16, intermediate_size: 2 ** 20, num_hidden_layers: 100 };
  const config = Buffer.from(JSON.stringify({ ...JSON.parse(FILES["config.json"]), ...sizes }));
  const { env, storage } = await mockHub(t, { files: { ...FILES, "config.json": config } });
  const commands = [
    [["serve", "policy", "--model", "acme/tiny"], /serving acme.tiny takes at least \d+.\d GB of memory/],
    [["eval", "acme/tiny"], /serving acme.tiny takes at least/],
    [["train", "quickstart", "--set", "model=acme/tiny"], /training every weight of acme.tiny .* use lora/],
  ];
  for (const [args, message] of commands) await assertOneMessage(args, 1, message, { env });
  assert.equal(storage.requests.length, 0);
});
