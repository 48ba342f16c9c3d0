import { parseHubId } from "../../shared/hub/cache.js";
import { downloadModel } from "../../shared/hub/download.js";
import { type HubSettings, hubSettings } from "../../shared/hub/settings.js";
import { isAdapterFolder } from "../../shared/model/storage/folder.js";
import { fetchModel, fetchRewardModel, showDownload } from "../models.js";
import { parseCommandLine } from "../options.js";
import { StatusLine } from "../status-line.js";

/** With --any-architecture a whole model is only fetched, since its config may be of a kind that is not read here. */
async function downloadUnread(name: string, options: HubSettings): Promise<string | undefined> {
  const id = parseHubId(name);
  if (!id || !options.any_architecture) return undefined;
  const line = new StatusLine();
  const folder = await downloadModel(id, options, showDownload(name, line), async () => {}).finally(() => line.clear());
  return isAdapterFolder(folder) ? undefined : folder;
}

export const COMMAND = {
  usage: "download MODEL",
  operand: "MODEL",
  summary:
    "Downloads MODEL, a hub id such as HuggingFaceTB/SmolLM2-135M-Instruct, unless the cache has it, and prints its folder.",
  schema: hubSettings,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operand, options } = parsed;
  // It may be for a larger machine.
  const anySize = { ...options, skip_memory_check: true };
  const folder = (await downloadUnread(operand, options)) ?? (await fetchRewardModel(operand, anySize));
  console.log(folder ?? (await fetchModel(operand, options)).folders[0]);
  return 0;
}
