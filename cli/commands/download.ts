import { hubSettings } from "../../shared/hub/settings.js";
import { fetchModel } from "../models.js";
import { parseCommandLine } from "../options.js";

export async function main(argv: string[]): Promise<number> {
  const summary =
    "Downloads MODEL, a hub id such as Qwen/Qwen2.5-0.5B, unless the cache has it, and prints its folder.";
  const parsed = parseCommandLine({ usage: "download MODEL", operand: "MODEL", summary, schema: hubSettings }, argv);
  if (parsed) console.log((await fetchModel(parsed.operand, parsed.options)).folders[0]);
  return 0;
}
