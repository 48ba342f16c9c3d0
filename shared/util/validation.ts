import { z } from "zod";
import { excerpt, RewardloopError } from "./errors.js";
import { nearest } from "./suggestion.js";

const ISSUES_SHOWN = 3;

type Issue = z.core.$ZodIssue;

function fieldName(path: readonly PropertyKey[]): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").replace(/^\./, "");
}

function valueAt(input: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce((value, key) => (value as Record<PropertyKey, unknown> | null)?.[key], input);
}

function isWrongTypeAltogether(branch: Issue[]): boolean {
  return branch.some((issue) => issue.code === "invalid_type" && issue.path.length === 0);
}

const NEAREST = "nearest: ";

/** An issue does not say which keys would have been right. Only a hook into the parse can see them. */
const withNearest: z.core.$ZodErrorMap = (issue) => {
  if (issue.code !== "unrecognized_keys" || !(issue.inst instanceof z.ZodObject)) return undefined;
  const known = Object.keys(issue.inst.shape);
  return (
    NEAREST +
    issue.keys
      .slice(0, ISSUES_SHOWN)
      .flatMap((key) => nearest(key, known) ?? [])
      .join(", ")
  );
};

function describeIssue(issue: Issue, input: unknown, root: readonly PropertyKey[]): string {
  const path = [...root, ...issue.path];
  const field = fieldName(path) || "the input";
  const value = valueAt(input, issue.path);
  if (issue.code === "unrecognized_keys") {
    const keys = issue.keys.slice(0, ISSUES_SHOWN).map((key) => fieldName([...path, excerpt(key)]));
    const meant = issue.message.startsWith(NEAREST) ? issue.message.slice(NEAREST.length) : "";
    return `unknown key ${keys.join(", ")}: remove it or correct its spelling${meant && ` (did you mean ${meant}?)`}`;
  }
  if (value === undefined) return `${field} is missing`;
  if (issue.code === "invalid_union") {
    // When only one alternative has the value's type, its complaint is the useful one.
    const plausible = issue.errors.filter((branch) => !isWrongTypeAltogether(branch));
    if (plausible.length === 1) return describeIssue(plausible[0][0], value, path);
  }
  return `${field}: ${issue.message.replace(/^(Invalid input|Invalid option|Too big|Too small): /, "")}`;
}

/** Says what is wrong with `input`, naming each field by its path below `root`. */
export function describeIssues(error: z.ZodError, input: unknown, root: readonly PropertyKey[] = []): string {
  // A misspelt key must be among those shown, since it is the cause of any that is missing.
  const isUnknownKey = ({ code }: Issue): number => Number(code === "unrecognized_keys");
  const issues =
    error.issues.length > ISSUES_SHOWN
      ? error.issues.toSorted((a, b) => isUnknownKey(b) - isUnknownKey(a))
      : error.issues;
  const shown = issues.slice(0, ISSUES_SHOWN).map((issue) => describeIssue(issue, input, root));
  const hidden = error.issues.length - shown.length;
  return shown.join("; ") + (hidden > 0 ? `; and ${hidden} more` : "");
}

export interface Blame {
  code: string;
  /** Where the value sits in the caller's input. */
  root?: readonly PropertyKey[];
  /** The file or other source that the value came from. */
  source?: string;
  status?: number;
}

export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown, blame: Blame): z.output<Schema> {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const mayBeMisspelt = parsed.error.issues.some(
    ({ code }) => code === "unrecognized_keys" || code === "invalid_union",
  );
  const error = (mayBeMisspelt && schema.safeParse(input, { error: withNearest }).error) || parsed.error;
  const problem = describeIssues(error, input, blame.root);
  throw new RewardloopError(blame.code, blame.source ? `${blame.source}: ${problem}` : problem, blame.status);
}

export const functionField = <Signature>() =>
  z.custom<Signature>((value) => typeof value === "function", "expected a function");
