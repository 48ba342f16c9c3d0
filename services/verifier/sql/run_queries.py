"""Runs in the sandbox. Compares a query's rows with the gold's, on a database that neither can change.

The job is JSON on standard input. Each stage is printed as it begins, so that a run which the sandbox stops can be
blamed on the right one. The last line is the outcome.
"""

import collections
import json
import re
import sqlite3
import sys
import time
from typing import Any, NoReturn

Row = tuple[object, ...]

MAX_ROWS = 1_000_000
SIGNIFICANT_DIGITS = 12
INSTRUCTIONS_BETWEEN_CLOCKS = 10_000
SQLITE_RECURSIVE = 33
READING = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, SQLITE_RECURSIVE}
# Python 3.10 reports several statements as a warning, and a null character as a ValueError.
FAILURES = (sqlite3.Error, sqlite3.Warning, ValueError, OverflowError, MemoryError)


def say(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


def finish(verdict: str, reason: str = "") -> NoReturn:
    say(verdict=verdict, reason=reason[:300])
    sys.exit()


def open_database(script: str | None) -> sqlite3.Connection:
    # A statement from the cache would not be shown to the authorizer again.
    address = "file:database?mode=ro&immutable=1" if script is None else ":memory:"
    connection = sqlite3.connect(address, uri=True, cached_statements=0)
    connection.text_factory = lambda text: text.decode(errors="surrogateescape")
    if script is not None:
        connection.set_authorizer(lambda action, *_: int(action == sqlite3.SQLITE_ATTACH))
        connection.executescript(script)
    connection.execute("PRAGMA query_only = ON")
    return connection


def comparable(value: object) -> object:
    """A sum of floats depends on its order, and 2.0 is 2."""
    if not isinstance(value, float) or (value.is_integer() and abs(value) <= 2**53):
        return value
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}")


class Result:
    def __init__(self, connection: sqlite3.Connection, query: str, seconds: float, max_rows: int) -> None:
        self.columns_read: set[tuple[object, object]] = set()
        deadline = time.process_time() + seconds
        connection.set_authorizer(self._authorize)
        connection.set_progress_handler(lambda: time.process_time() > deadline, INSTRUCTIONS_BETWEEN_CLOCKS)
        cursor = connection.execute(query)
        if cursor.description is None:
            raise sqlite3.OperationalError("it is not a query")
        self.width = len(cursor.description)
        self.rows: list[Row] = [tuple(map(comparable, row)) for row in cursor.fetchmany(max_rows + 1)]
        cursor.close()

    @property
    def is_blank(self) -> bool:
        """An aggregate over no rows still gives one, of nulls and zeros."""
        return len(self.rows) <= 1 and all(value in (None, 0) for row in self.rows for value in row)

    def _authorize(self, action: int, first: str | None, second: str | None, *_: object) -> int:
        if action == sqlite3.SQLITE_READ:
            self.columns_read.add((first, second))
        # SQLite asks this when it first connects a function such as json_each. query_only still forbids any write.
        is_connecting = action == sqlite3.SQLITE_UPDATE and first == "sqlite_master"
        is_loading = action == sqlite3.SQLITE_FUNCTION and second == "load_extension"
        return sqlite3.SQLITE_OK if (action in READING or is_connecting) and not is_loading else sqlite3.SQLITE_DENY


def why_failed(error: BaseException, seconds: float) -> str:
    message = str(error) or "it ran out of memory"
    if message == "interrupted":
        return f"it ran for over {seconds:g} s"
    return "it does more than read" if "authoriz" in message else message


def squeezed(query: str) -> list[str]:
    """Its tokens, without letter case outside quotes."""
    tokens = re.findall(r"'[^']*'|\"[^\"]*\"|\w+|\S", query.strip().rstrip(";"))
    return [token if token[0] in "'\"" else token.lower() for token in tokens]


def reads_empty_tables(connection: sqlite3.Connection, gold: Result, seconds: float) -> bool:
    stored = Result(connection, "SELECT name FROM sqlite_master WHERE type = 'table'", seconds, MAX_ROWS).rows
    read = {str(table).lower() for table, _ in gold.columns_read}
    names = [str(name).replace('"', '""') for (name,) in stored if str(name).lower() in read]
    return not any(Result(connection, f'SELECT 1 FROM "{name}"', seconds, 0).rows for name in names)


def tie_breaks(connection: sqlite3.Connection, job: dict[str, Any], width: int) -> list[list[Row]]:
    """The gold's rows with its ties broken one way, and then the other."""
    say(stage="gold")
    ordering, rest = job["ordered"]
    orders = []
    for direction in ("ASC", "DESC"):
        terms = "".join(f", {column + 1} {direction}" for column in range(width))
        orders.append(Result(connection, f"{ordering}\n{terms} {rest}", job["seconds"], MAX_ROWS).rows)
    return orders


def ends_of_ties(rows: list[Row], other_order: list[Row]) -> list[int]:
    """Where the two orders have held the same rows so far, and the end. Between such places, rows are tied."""
    unmatched: dict[Row, int] = {}
    ends = []
    for place, pair in enumerate(zip(rows, other_order, strict=False), 1):
        for row, change in zip(pair, (1, -1), strict=True):
            unmatched[row] = unmatched.get(row, 0) + change
            if unmatched[row] == 0:
                del unmatched[row]
        if not unmatched:
            ends.append(place)
    return [*ends, len(rows)]


def compare_in_order(gold: Result, given: Result, ascending: list[Row], descending: list[Row]) -> NoReturn:
    ends = ends_of_ties(ascending, descending)
    for start, end in zip([0, *ends], ends, strict=False):
        wanted, *others = (collections.Counter(rows[start:end]) for rows in (gold.rows, ascending, descending))
        found = collections.Counter(given.rows[start:end])
        if found == wanted or found in others:
            continue
        if others[0] != others[1]:
            finish("undecided", "the rows differ where the gold's LIMIT cuts through a tie")
        finish("different", f"the query differs from the gold's ordered rows at row {start + 1}")
    finish("same")


def compare(connection: sqlite3.Connection, job: dict[str, Any], gold: Result, given: Result) -> NoReturn:
    if given.width != gold.width:
        finish("different", f"the query gives {given.width} columns, not {gold.width}")
    if len(given.rows) != len(gold.rows):
        amount = "more" if len(given.rows) > len(gold.rows) else len(given.rows)
        finish("different", f"the query gives {amount} rows, and the gold {len(gold.rows)}")
    if gold.is_blank and given.rows == gold.rows and squeezed(job["query"]) != squeezed(job["gold"]):
        if given.columns_read != gold.columns_read:
            finish("undecided", "neither query finds a row, and they read different columns")
        if reads_empty_tables(connection, gold, job["seconds"]):
            finish("undecided", "the gold's tables have no rows, so any query would match it")
    if job["ordered"] and given.rows != gold.rows:
        compare_in_order(gold, given, *tie_breaks(connection, job, gold.width))
    extra = collections.Counter(given.rows) - collections.Counter(gold.rows)
    if extra:
        finish("different", f"the query gives the row {next(iter(extra))!a}, which the gold does not")
    finish("same")


def main(job: dict[str, Any]) -> NoReturn:
    seconds = job["seconds"]
    try:
        say(stage="database")
        connection = open_database(job["script"])
        say(stage="gold")
        gold = Result(connection, job["gold"], seconds, MAX_ROWS)
        if len(gold.rows) > MAX_ROWS:
            finish("failed", f"it gives more than {MAX_ROWS} rows")
        say(stage="query")
        compare(connection, job, gold, Result(connection, job["query"], seconds, len(gold.rows)))
    except FAILURES as error:
        finish("failed", why_failed(error, seconds))


main(json.load(sys.stdin))
