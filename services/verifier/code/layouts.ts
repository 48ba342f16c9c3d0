/** The ways in which code data sets lay out their tests. To read another, add its column or its shape. */
import { isRow, type Row } from "../../../shared/rows/row.js";

/** Every one of these that a row has is run. */
export const TEST_COLUMNS = [
  "tests",
  "test_code", // KodCode
  "cases",
  "test_cases",
  "input_output", // APPS, TACO
  "unit_tests", // NeMo Gym
  "verification_info", // open-r1
  "public_test_cases", // LiveCodeBench
  "private_test_cases",
  "official_tests", // open-r1's Codeforces
  "public_tests", // CodeContests
  "private_tests",
  "generated_tests",
] as const;

/** Read only where there is none of those, since they may as well hold a reference solution. */
export const GOLD_COLUMNS = ["ground_truth", "answer"] as const;

/** A case as a data set has it. */
export interface RawCase {
  input: unknown;
  output: unknown;
  /** The data set's word for standard input, or for a call. */
  type?: unknown;
  functionName?: unknown;
  /** The relative error that its own judge allows, if that is more than usual. */
  tolerance?: number;
}

export interface Found {
  tests?: unknown[];
  cases?: RawCase[];
  /** Values to read in their turn. */
  inner?: unknown[];
  language?: unknown;
}

interface Shape {
  /** An object has this shape if it has all these keys. */
  keys: string[];
  read(value: Row): Found;
}

const FUSION_TOLERANCE = 1e-5;

function pairs(inputs: unknown, outputs: unknown, functionName?: unknown): RawCase[] {
  if (!Array.isArray(inputs) || !Array.isArray(outputs)) throw new Error("has inputs and outputs that are not lists");
  if (inputs.length !== outputs.length) throw new Error(`has ${inputs.length} inputs and ${outputs.length} outputs`);
  return inputs.map((input, index) => ({ input, output: outputs[index], functionName }));
}

/** verl's sandbox path runs each snippet after the code, and may give placeholders for inputs and outputs. */
function readAssertCase({ assert_case, outputs }: Row): Found {
  if (Array.isArray(outputs) && outputs.some(Boolean)) throw new Error("has both assert_case and outputs; give one");
  return { tests: [assert_case].flat() };
}

function readPair(value: Row): Found {
  const { input, output, metadata } = value;
  const type = value.testtype ?? value.type;
  const functionName = value.fn_name ?? value.func_name ?? (isRow(metadata) ? metadata.func_name : undefined);
  // SandboxFusion
  if (isRow(input) && isRow(output) && "stdout" in output)
    return { cases: [{ input: input.stdin, output: output.stdout, type: "stdin", tolerance: FUSION_TOLERANCE }] };
  return { cases: [{ input, output, type, functionName }] };
}

/** The first that fits is taken. */
export const SHAPES: readonly Shape[] = [
  { keys: ["assert_case"], read: readAssertCase },
  // verl, APPS, TACO, NeMo Gym
  { keys: ["inputs", "outputs"], read: ({ inputs, outputs, fn_name }) => ({ cases: pairs(inputs, outputs, fn_name) }) },
  // DeepCoder
  { keys: ["functional"], read: ({ functional }) => ({ tests: [functional] }) },
  // open-r1
  { keys: ["test_cases"], read: ({ test_cases, language }) => ({ inner: [test_cases], language }) },
  { keys: ["output"], read: readPair },
  // SandboxFusion
  { keys: ["code"], read: ({ code }) => ({ tests: [code] }) },
];

/** The keys of a gold that was an object, which the reader of rows has spread over the task. */
export const SPREAD_KEYS = ["assert_case", "inputs", "outputs", "fn_name", "functional"] as const;

/** CodeContests has two lists where the others have a list of pairs, in which lists would be one case's lines. */
export function readColumnOfLists(value: Row): Found | undefined {
  const { input, output } = value;
  return Array.isArray(input) && Array.isArray(output) ? { cases: pairs(input, output) } : undefined;
}
