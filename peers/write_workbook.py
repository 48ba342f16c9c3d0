"""Writes a workbook with openpyxl: a title, a cell of each kind, a row of totals and a second sheet."""

import datetime
import json
import sys

import openpyxl

path = json.load(sys.stdin)["path"]
moments = [datetime.date(2024, 1, 2), datetime.time(13, 5), datetime.timedelta(hours=36)]
book = openpyxl.Workbook()
for row in [["Results"], [], ["id", "completion", "answer"]]:
    book.active.append(row)
for index, answer in enumerate([" Voilà <b>\n2 ", 42, 0.25, True, *moments, "#DIV/0!", "=1+1"]):
    book.active.append([index, "a", answer])
book.active.append(["Total", None, "=SUM(C4:C12)"])
book.create_sheet("Notes").append(["Exported by a script"])
book.save(path)
json.dump(path, sys.stdout)
