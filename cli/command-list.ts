import type { z } from "zod";
import type { CommandLine } from "./options.js";

interface Command {
  summary: string;
  /** Loaded on demand, so that each command starts with only what it uses. */
  load(): Promise<{
    main(argv: string[]): Promise<number>;
    /** Absent for `serve`, which has one for each service. */
    COMMAND?: CommandLine<z.ZodObject>;
  }>;
}

export const COMMANDS = new Map<string, Command>([
  ["up", { summary: "Start all services as supervised processes", load: () => import("./commands/up.js") }],
  ["serve", { summary: "Start one service", load: () => import("./commands/serve.js") }],
  ["train", { summary: "Train a recipe and exit", load: () => import("./commands/train.js") }],
  [
    "sweep",
    { summary: "Train a grid of settings and seeds into one table", load: () => import("./commands/sweep.js") },
  ],
  ["eval", { summary: "Evaluate a model, a run or an endpoint", load: () => import("./commands/eval.js") }],
  ["data", { summary: "Write tasks and warm-start traces", load: () => import("./commands/data.js") }],
  ["score", { summary: "Score a file of completions", load: () => import("./commands/score.js") }],
  ["audit", { summary: "Check a data set against its reward", load: () => import("./commands/audit.js") }],
  ["download", { summary: "Download a model from the hub", load: () => import("./commands/download.js") }],
  ["merge", { summary: "Merge a LoRA adapter into its base", load: () => import("./commands/merge.js") }],
  [
    "sandbox-packages",
    {
      summary: "Install pytest, numpy and other packages for sandboxed code",
      load: () => import("./commands/sandbox-packages.js"),
    },
  ],
]);
