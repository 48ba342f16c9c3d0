"""Reads a journal as docs/journal.md says to, with pandas and with DuckDB, and gives each job's count and mean."""

import json
import sys
from pathlib import Path

import duckdb
import pandas as pd

folder = Path(json.load(sys.stdin))

frame = pd.concat(pd.read_json(path, lines=True) for path in folder.glob("*/*.jsonl"))
rewards = frame["result"].str["reward"].astype(float).groupby(frame["job"].to_numpy())
by_pandas = {job: [len(each), each.mean()] for job, each in rewards}

query = "SELECT job, count(*), avg(result.reward) FROM read_ndjson(?, union_by_name = true) GROUP BY job"
found = duckdb.execute(query, [f"{folder}/*/*.jsonl"]).fetchall()
json.dump({"pandas": by_pandas, "duckdb": {job: [count, mean] for job, count, mean in found}}, sys.stdout)
