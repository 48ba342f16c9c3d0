import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { scratch } from "../../helpers/processes.js";
import { startSandbox } from "../../helpers/sandboxes.js";
import { casesOf, DEADLINE, startVerifier } from "../../helpers/verdicts.js";

const database = `CREATE TABLE pets (name TEXT, legs INT, weight REAL);
  INSERT INTO pets VALUES ('cat', 4, 0.1), ('hen', 2, 0.2), ('dog', 4, 0.3), ('eel', 0, NULL);`;
const [root, outside] = [scratch(), scratch()];
const file = join(root, "zoo", "zoo.sqlite");
mkdirSync(join(root, "zoo"));
for (const path of [file, join(outside, "other.sqlite")])
  execFileSync("python3", [
    "-c",
    "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])",
    path,
    database,
  ]);
symlinkSync(join(outside, "other.sqlite"), join(root, "link.sqlite"));

const sandbox = await startSandbox();
after(() => sandbox.stop());
const { check, scoreRows, verifier } = await startVerifier(["--sandbox-url", sandbox.url, "--database-dir", root]);
const FOUR_LEGS = "SELECT name FROM pets WHERE legs = 4";

test("its example is paid, and rows are compared as a multiset", DEADLINE, async () => {
  const { example } = (await verifier.rewards()).find(({ name }) => name === "sql");
  assert.equal((await verifier.score("sql", example.items))[0].reward, 1);
  const other = "SELECT name FROM pets WHERE legs > 2 ORDER BY name DESC;";
  await check("sql", [
    ...casesOf(
      { database, query: FOUR_LEGS },
      {
        right: [
          other,
          `\`${other}\``,
          `SQL: ${other}`,
          `Here is the query:\n\n${other}`,
          `${other}\n\nThis returns the names.`,
          `Here:\n\`\`\`sql\n${other}\n\`\`\``,
          `<solution>${other}</solution>`,
          `SELECT value FROM json_each('["cat", "dog"]')`,
        ],
        wrong: [
          "SELECT name FROM pets",
          "SELECT name, legs FROM pets WHERE legs = 4",
          "SELECT nom FROM pets",
          `${other} ${other}`,
          `${other}\n\nSELECT 1;`,
          `${FOUR_LEGS}\n\nAND weight > 0.2`,
          "-- nothing",
        ],
        none: ["", "I cannot say.", `\`\`\`sql\n${other}`],
      },
    ),
    ["wrong", { database, query: "SELECT legs FROM pets", completion: "SELECT DISTINCT legs FROM pets" }],
    ["right", { database, query: "SELECT sum(weight), 2 FROM pets", completion: "SELECT 0.6, 2.0" }],
    ["right", { sql_context: database, sql: FOUR_LEGS, query: "Which have four legs?", completion: other }],
  ]);
});

test("a gold that finds nothing pays no guess, and empty tables pay only the gold itself", DEADLINE, () =>
  check("sql", [
    ...casesOf(
      { database, query: "SELECT count(*), avg(weight) FROM pets WHERE legs > 6" },
      {
        right: ["SELECT count(*), avg(weight) FROM pets WHERE legs >= 7"],
        undecided: ["SELECT 0, NULL"],
        wrong: ["SELECT count(*), avg(weight) FROM pets WHERE legs < 6"],
      },
    ),
    ...casesOf(
      { context: "CREATE TABLE head (age INTEGER)", answer: "SELECT COUNT(*) FROM head WHERE age > 56" },
      {
        right: ["select count(*)\nfrom head where age>56;"],
        undecided: ["SELECT 0", "SELECT COUNT(*) FROM head WHERE age < 56"],
      },
    ),
  ]),
);

test("order counts only where the gold sets it, and no rows are not guessed", DEADLINE, () =>
  check("sql", [
    ...casesOf(
      { database, query: "SELECT name FROM pets ORDER BY legs" },
      {
        right: ["SELECT name FROM pets ORDER BY legs, name DESC"],
        wrong: ["SELECT name FROM pets ORDER BY legs DESC"],
      },
    ),
    [
      "right",
      {
        database,
        query: "SELECT name FROM (SELECT name FROM pets ORDER BY legs) WHERE name != 'order by'",
        completion: "SELECT name FROM pets",
      },
    ],
    ...casesOf(
      { database, query: "SELECT name FROM pets ORDER BY legs DESC -- most\nLIMIT 1;" },
      { right: ["SELECT 'cat'", "SELECT 'dog'"], unpaid: ["SELECT 'hen'"] },
    ),
    ...casesOf(
      { database, query: "SELECT name FROM pets WHERE legs > 8" },
      { right: ["SELECT name FROM pets WHERE legs >= 9"], undecided: ["SELECT 1 WHERE 0"] },
    ),
  ]),
);

test("a query cannot write, attach a file or run past its limit", DEADLINE, async () => {
  const before = readFileSync(file);
  const made = join(outside, "made.sqlite");
  const forever = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";
  const refusals = [
    ["DELETE FROM pets RETURNING name", /more than read/],
    ["UPDATE sqlite_master SET sql = ''", /more than read|not be modified/],
    [`ATTACH '${made}' AS other`, /more than read/],
    [`VACUUM INTO '${made}'`, /more than read/],
    ["PRAGMA query_only = OFF", /more than read/],
    ["SELECT load_extension('x')", /more than read/],
    [`${forever} SELECT max(i) FROM n`, /ran for over 0.3 s/],
    [`${forever} SELECT i FROM n`, /gives more rows/],
    ["SELECT printf('%.*c', 900000000, 'x')", /query/],
  ];
  const rows = refusals.map(([completion]) => ({ db_id: "zoo", query: FOUR_LEGS, completion }));
  const results = await scoreRows({ name: "sql", timeout_seconds: 0.3 }, rows);
  for (const [index, [, cause]] of refusals.entries()) assert.match(results[index].reason, cause);
  assert.ok(readFileSync(file).equals(before) && !existsSync(made));
});

test("a file is found under the folder and nowhere else, and a broken task is unscored", DEADLINE, () => {
  const row = { query: FOUR_LEGS, completion: FOUR_LEGS };
  const strays = [
    "link",
    join(outside, "other.sqlite"),
    `../${outside.split("/").at(-1)}/other.sqlite`,
    "none",
    "a\0b",
  ];
  return check("sql", [
    ["right", { ...row, database: "zoo/zoo.sqlite" }],
    ...[...strays, "CREATE TABLE pets (", `${database} ATTACH 'x' AS x;`].map((each) => [
      "invalid_task",
      { ...row, database: each },
    ]),
    ["invalid_task", { ...row, database, query: "SELECT nom FROM pets" }],
  ]);
});
