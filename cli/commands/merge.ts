import { z } from "zod";
import { hubSettings } from "../../shared/hub/settings.js";
import { writeModel } from "../../shared/model/storage/folder.js";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";
import { fetchModel } from "../models.js";
import { parseCommandLine, usageError } from "../options.js";
import { claimEmptyFolder } from "../output-folder.js";

const schema = z.object({
  out: z.string().optional().describe("A new or empty folder for the merged model"),
  base: z.string().optional().describe("The base model, in place of the one that the adapter names"),
  ...hubSettings.shape,
});

export const COMMAND = {
  usage: "merge ADAPTER",
  operand: "ADAPTER",
  summary: "Merges ADAPTER, a LoRA adapter in PEFT's format, into its base, as a float32 Hugging Face folder.",
  schema,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operand, options } = parsed;
  const { out } = options;
  if (!out) throw usageError("--out is missing; name a folder for the merged model");
  await claimEmptyFolder(out);
  const model = await fetchModel(operand, options, { base: options.base });
  if (model.folders.length === 1)
    throw usageError(`${operand} is a whole model, not an adapter; there is nothing to merge`);
  await writeModel(out, model).catch((error: unknown) => {
    throw new RewardloopError("unwritable_folder", `cannot write ${out}: ${messageOf(error)}`);
  });
  console.log(`The merged model is in ${out}`);
  return 0;
}
