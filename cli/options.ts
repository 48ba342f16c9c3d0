/** Reads a command's options from its flags and from `REWARDLOOP_*` variables. A flag wins. */
import { parseArgs } from "node:util";
import type { z } from "zod";
import { flagOf, variableOf } from "../shared/service/settings.js";
import { excerpt, RewardloopError } from "../shared/util/errors.js";
import { suggestion } from "../shared/util/suggestion.js";
import { describeIssues } from "../shared/util/validation.js";
import { exampleOf } from "./examples.js";

export interface CommandLine<Schema extends z.ZodObject> {
  /** Such as `train RECIPE`. */
  usage: string;
  summary: string;
  /** The name of the positional argument, if the command takes one. */
  operand?: string;
  /** Whether it may be given more than once. */
  takesSeveral?: boolean;
  schema: Schema;
}

export interface Parsed<Schema extends z.ZodObject> {
  operand: string;
  operands: string[];
  options: z.output<Schema>;
  /** The text of each option that the user gave, to pass on to other processes. */
  given: Record<string, string | string[]>;
}

export function usageError(message: string): RewardloopError {
  return new RewardloopError("usage", message);
}

function fieldsOf(schema: z.ZodObject): [string, z.ZodType][] {
  return Object.entries(schema.shape);
}

function helpText({ usage, summary, schema }: CommandLine<z.ZodObject>): string {
  const lines = fieldsOf(schema).map(([key, field]) => {
    const fallback = field.safeParse(undefined).data;
    const shown = typeof fallback === "string" || typeof fallback === "number" ? ` (default ${fallback})` : "";
    return `  ${flagOf(key).padEnd(27)} ${field.description}${shown}`;
  });
  return `${exampleOf(usage)}\n\nUsage: rewardloop ${usage} [options]\n\n${summary}\n\n${lines.join("\n")}\n\nEach option is also a variable: --api-key is REWARDLOOP_API_KEY.`;
}

function readFlags(
  { usage, schema }: CommandLine<z.ZodObject>,
  argv: string[],
): { flags: Record<string, string[]>; positionals: string[] } {
  const keys = new Map(fieldsOf(schema).map(([key]) => [flagOf(key), key]));
  const isSwitch = (key: string): boolean => schema.shape[key].meta()?.isSwitch === true;
  const options = Object.fromEntries(
    [...keys].map(([flag, key]) => [flag.slice(2), { type: isSwitch(key) ? "boolean" : "string" } as const]),
  );
  // Not strict, so that the messages below can name the remedy.
  const { tokens, positionals } = parseArgs({ args: argv, options, strict: false, tokens: true });
  const flags: Record<string, string[]> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const key = keys.get(token.rawName);
    if (!key)
      throw usageError(
        `unknown option ${token.rawName}; "rewardloop ${usage} --help" lists the options${suggestion(token.rawName, keys.keys())}`,
      );
    const value = token.value ?? (isSwitch(key) ? "true" : "");
    if (value === "" || (!token.inlineValue && value.startsWith("--")))
      throw usageError(`${token.rawName} needs a value`);
    flags[key] = [...(flags[key] ?? []), value];
  }
  return { flags, positionals };
}

/** Prints help and returns `undefined` if that is what was asked for. */
export function parseCommandLine<Schema extends z.ZodObject>(
  command: CommandLine<Schema>,
  argv: string[],
): Parsed<Schema> | undefined {
  if (argv.includes("--help") || argv.includes("-h")) {
    console.log(helpText(command));
    return undefined;
  }
  const { flags, positionals } = readFlags(command, argv);
  const expected = command.operand ? 1 : 0;
  if (positionals.length < expected)
    throw usageError(`${command.operand} is missing; usage: rewardloop ${command.usage} [options]`);
  if (positionals.length > expected && !command.takesSeveral)
    throw usageError(
      `unexpected argument "${excerpt(positionals[expected])}"; usage: rewardloop ${command.usage} [options]`,
    );

  const given: Parsed<Schema>["given"] = {};
  for (const [key, field] of fieldsOf(command.schema)) {
    const values = flags[key] ?? [process.env[variableOf(key)] || []].flat();
    if (values.length === 0) continue;
    given[key] = field.meta()?.isRepeatable ? values : values[values.length - 1];
    const checked = field.safeParse(given[key]);
    if (!checked.success)
      throw usageError(describeIssues(checked.error, given[key], [key in flags ? flagOf(key) : variableOf(key)]));
  }
  // A default may come from another program's variable.
  const { data, error } = command.schema.safeParse(given);
  if (error) throw usageError(`the default of ${flagOf(String(error.issues[0].path[0]))}: ${error.issues[0].message}`);
  return { operand: positionals[0], operands: positionals, options: data, given };
}
