"""Writes rows to Parquet with PyArrow, `repeat` times over, in each compression."""

import json
import sys

import pyarrow
import pyarrow.parquet

request = json.load(sys.stdin)
table = pyarrow.Table.from_pylist(request["rows"])
paths = []
for compression in request["compressions"]:
    paths.append(f"{request['folder']}/{compression}.parquet")
    with pyarrow.parquet.ParquetWriter(paths[-1], table.schema, compression=compression) as writer:
        for _ in range(request["repeat"]):
            writer.write_table(table)
json.dump(paths, sys.stdout)
