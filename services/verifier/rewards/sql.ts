import { z } from "zod";
import { CUT_OFF } from "../../../shared/reading/answers.js";
import { allOrNothing, unanswered } from "../results.js";
import { defineReward, type Upstreams } from "../reward.js";
import { findDatabase } from "../sql/database.js";
import { queryIn } from "../sql/query-text.js";
import { runQueries } from "../sql/run.js";
import { readField } from "../task-fault.js";

const DATABASE_COLUMNS = ["database", "sql_context", "db_id", "context"];
/** Where a row has one of the first, its `query` is often the question. */
const GOLD_COLUMNS = ["gold_sql", "sql", "SQL", "ground_truth", "query", "answer"];

const textSchema = z.string().trim().min(1);

export const sql = defineReward({
  name: "sql",
  description: "1 if the reply's query gives the same rows as the gold, on the task's SQLite database.",
  parameters: z.strictObject({
    timeout_seconds: z
      .number()
      .positive()
      .max(3600)
      .default(5)
      .describe("Processor time limit of each query, in seconds"),
  }),
  task: z.looseObject({
    database: z.unknown().optional().describe("A script that builds it, or a file under the verifier's --database-dir"),
    query: z.unknown().optional().describe("The gold"),
  }),
  example: {
    completion: "```sql\nSELECT name FROM pets WHERE legs > 2\n```",
    task: {
      database: "CREATE TABLE pets (name, legs); INSERT INTO pets VALUES ('cat', 4), ('hen', 2);",
      query: "SELECT name FROM pets WHERE legs = 4",
    },
  },
  runs: "remote",
  ranges: ({ timeout_seconds }) => allOrNothing(`sql ${timeout_seconds}`),

  async score({ reading, task }, { timeout_seconds: seconds }, { upstreams }) {
    const firstOf = (columns: readonly string[]): unknown => columns.map((name) => task[name]).find(Boolean);
    const gold = readField(textSchema, firstOf(GOLD_COLUMNS), "query");
    const given = readField(textSchema, firstOf(DATABASE_COLUMNS), "database");
    const database = await findDatabase(given, upstreams?.databaseDir);
    const { query, isCutOff } = queryIn(reading.reply.trim());
    if (!query) return unanswered(reading, isCutOff ? CUT_OFF : "no query was found, such as a ```sql block");
    return runQueries({ database, gold, query, seconds }, upstreams as Upstreams);
  },
});
