"""Writes one table of many types as Parquet, as Arrow in each form, and with `save_to_disk`. Also two bombs."""

import datetime
import json
import sys

import datasets
import pyarrow
import pyarrow.ipc
import pyarrow.parquet

folder = json.load(sys.stdin)["folder"]
columns = {
    "id": pyarrow.array([2**53 + 1, None, -3]),
    "narrow": pyarrow.array([0.1, None, 2.5], pyarrow.float32()),
    "prompt": pyarrow.array([[{"role": "user", "content": "Voilà " * 20_000}], [], None]),
    "task": pyarrow.array([{"numbers": [2, 3], "more": {"ok": True}}, None, {"numbers": [None], "more": None}]),
    "kind": pyarrow.array(["b", None, "a"]).dictionary_encode(),
    "long": pyarrow.array(["a", "", None], pyarrow.large_string()),
    "small": pyarrow.array([[1, 2], [], [255]], pyarrow.list_(pyarrow.uint8())),
    "pairs": pyarrow.array([[("a", 1)], [], None], pyarrow.map_(pyarrow.string(), pyarrow.int64())),
    "at": pyarrow.array([datetime.datetime(2024, 1, 2, 3, 4, 5, tzinfo=datetime.UTC), None, None]),
    "day": pyarrow.array([datetime.date(2024, 1, 2), None, None]),
}
table = pyarrow.concat_tables([pyarrow.table(columns)] * 2)
pyarrow.parquet.write_table(table, f"{folder}/typed.parquet")

paths = []
for form, writer_of in {"stream": pyarrow.ipc.new_stream, "file": pyarrow.ipc.new_file}.items():
    for compression in [None, "lz4", "zstd"]:
        paths.append(f"{folder}/{form}-{compression}.arrow")
        with writer_of(paths[-1], table.schema, options=pyarrow.ipc.IpcWriteOptions(compression=compression)) as writer:
            writer.write_table(table, max_chunksize=2)

zeros = pyarrow.table({"completion": ["0" * 260_000_000]})
pyarrow.parquet.write_table(zeros, f"{folder}/bomb.parquet", compression="zstd", write_statistics=False)
packed = pyarrow.ipc.IpcWriteOptions(compression="zstd")
with pyarrow.ipc.new_stream(f"{folder}/bomb.arrow", zeros.schema, options=packed) as writer:
    writer.write_table(zeros)

split = datasets.Dataset(table.select(["id", "narrow", "prompt"]))
datasets.DatasetDict(train=split, test=split).save_to_disk(f"{folder}/saved", num_shards={"train": 3, "test": 1})
json.dump(paths, sys.stdout)
