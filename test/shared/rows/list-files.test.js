import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { test } from "node:test";
import { listFiles } from "../../../dist/shared/rows/list-files.js";
import { folderOf } from "../../helpers/rows.js";

const blank = (...names) => Object.fromEntries(names.map((name) => [name, "{}"]));
const stateOf = (...names) => JSON.stringify({ _data_files: names.map((filename) => ({ filename })) });
async function listed(files, ...names) {
  const folder = folderOf(files);
  return (await listFiles(names.map((name) => join(folder, name)))).map((path) => relative(folder, path));
}

test("folders and globs give their shards in order, without what holds no rows", async () => {
  const shards = ["data/part-2.jsonl.gz", "data/part-10.jsonl.gz"];
  const hub = blank(...shards, "README.md", ".gitattributes", ".cache/a.json", "dataset_info.json", "data/_SUCCESS");
  for (const name of [".", "*", "data/*", "**", "**/*.gz", "d?ta/part-{2,10}*"])
    assert.deepEqual(await listed(hub, name), shards, name);
  const saved = { ...blank("a.arrow", "b.arrow", "cache-1.arrow"), "state.json": stateOf("b.arrow", "a.arrow") };
  assert.deepEqual(await listed(saved, "."), ["b.arrow", "a.arrow"]);
  const odd = blank("a[1].csv", "a1.csv", "run [2]/b (1).csv");
  assert.deepEqual(await listed(odd, "a[1].csv", "run [2]/* (1).csv"), ["a[1].csv", "run [2]/b (1).csv"]);
  assert.deepEqual(await listFiles(["-"]), ["-"]);
  const looped = folderOf(blank("a.csv"));
  symlinkSync(looped, join(looped, "again"));
  for (const name of [looped, `${looped}/**/*.csv`]) assert.equal((await listFiles([name])).length, 1);
});

test("nothing is skipped, mixed or read twice in silence", async () => {
  const splits = blank("train-00000-of-00001.parquet", "test-00000-of-00001.parquet");
  const gap = blank("a-00000-of-00003.csv", "a-00002-of-00003.csv");
  const refusals = [
    [{}, ["a.csv"], /a.csv does not exist/],
    [{}, ["*.csv"], /matches no file/],
    [blank("README.md"), ["."], /no files of rows/],
    [blank("a.csv"), ["a.csv", "*.csv"], /a.csv is given twice/],
    [blank("a.csv", "b.jsonl.zst"), ["."], /b.jsonl.zst may hold rows/],
    [splits, ["."], /holds the splits test, train; name one/],
    [splits, ["*.parquet"], /holds the splits/],
    [{ "dataset_dict.json": '{"splits": ["easy", "hard"]}' }, ["."], /holds the splits easy, hard/],
    [{ "state.json": stateOf("../a.arrow") }, ["."], /a.arrow is missing, though state.json lists it/],
    [{ ...blank("a.arrow", "b.arrow"), "state.json": stateOf("a.arrow") }, ["."], /b.arrow may hold rows/],
    [gap, ["."], /a-00001-of-00003.csv is missing/],
    [gap, ["a-*"], /a-00001-of-00003.csv is missing/],
  ];
  for (const [files, names, message] of refusals)
    await assert.rejects(listed(files, ...names), { code: "unreadable_file", message });
  assert.equal((await listed(splits, "{train,test}-*")).length, 2);
  assert.equal((await listed(gap, "a-0000[02]-*")).length, 2);
});
