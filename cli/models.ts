import { parseHubId } from "../shared/hub/cache.js";
import { type DownloadListener, downloadModel } from "../shared/hub/download.js";
import { locateModel, openNamedModel } from "../shared/hub/locate.js";
import type { HubSettings } from "../shared/hub/settings.js";
import { requireNative } from "../shared/model/config.js";
import type { ModelDefinition } from "../shared/model/definition.js";
import { COPIES, type MemoryNeed, requireRoom } from "../shared/model/memory.js";
import { readModelDefinition, type StoredModel } from "../shared/model/storage/folder.js";
import { isRewardModel, readRewardModelDefinition } from "../shared/model/storage/reward-model.js";
import type { ModelServiceSettings } from "../shared/serving/settings.js";
import { barOf } from "./progress.js";
import { StatusLine } from "./status-line.js";

const megabytes = (bytes: number): string => Math.round(bytes / 1e6).toLocaleString("en");

export function showDownload(name: string, line: StatusLine): DownloadListener {
  let shown = "";
  const showOnce = (stage: string, text: string): void => {
    if (stage !== shown) line.show(text);
    shown = stage;
  };
  return {
    progress: (bytes, total) =>
      showOnce(
        String(Math.floor((bytes / total) * (line.redraws ? 1000 : 10))),
        `Downloading ${name} ${barOf(bytes / total)} ${megabytes(bytes)} of ${megabytes(total)} MB`,
      ),
    paused: (seconds) =>
      showOnce(`pause ${seconds}`, `The hub asks for a pause; going on with ${name} in ${seconds} s`),
    waiting: (holder) => showOnce(holder, `${name} is being downloaded; waiting for ${holder}`),
  };
}

export interface FetchedModel extends StoredModel {
  /** Its own folder, then those of the bases under it. */
  folders: string[];
}

export type ModelOptions = HubSettings &
  Partial<Pick<ModelServiceSettings, "vllm_url" | "device" | "quantization" | "skip_memory_check">> & {
    learner_url?: string;
  };

/** How many copies of a model each service that serves it holds in this machine's memory. */
export function servedCopies({ vllm_url, device, quantization }: ModelOptions): number {
  if (vllm_url || device === "cuda") return 0;
  return quantization === "int8" ? COPIES.servedInEightBits : COPIES.served;
}

export function servingNeed(options: ModelOptions): MemoryNeed {
  const remedy =
    options.quantization === "int8"
      ? "use a smaller model, or vLLM"
      : "use --quantization int8, a smaller model, or vLLM";
  return { copies: servedCopies(options), purpose: "serving", remedy };
}

/** Opens a model by any kind of name, first downloading what the cache lacks. `base` replaces an adapter's own. */
export async function fetchModel(
  name: string,
  options: ModelOptions,
  { base, need }: { base?: string; need?: MemoryNeed } = {},
): Promise<FetchedModel> {
  const folders: string[] = [];
  const line = new StatusLine();
  const runsElsewhere = options.any_architecture || options.vllm_url || options.learner_url;
  const checkRoom = ({ config }: ModelDefinition): void => {
    if (need && !options.skip_memory_check) requireRoom(name, config, need);
  };
  const check = async (folder: string): Promise<void> => {
    const definition = await readModelDefinition(folder);
    if (!runsElsewhere) requireNative(definition.config);
    checkRoom(definition);
  };
  const locate = async (each: string): Promise<string> => {
    const id = parseHubId(each);
    const folder = await (id
      ? downloadModel(id, options, showDownload(each, line), check)
      : locateModel(each, options.hub_cache));
    folders.push(folder);
    return folder;
  };
  const model = await openNamedModel(name, locate, base).finally(() => line.clear());
  checkRoom(model);
  return { ...model, folders };
}

/** Downloads a model if need be, and gives its folder if it is a reward model. */
export async function fetchRewardModel(name: string, options: ModelOptions): Promise<string | undefined> {
  const check = async (folder: string): Promise<void> => {
    const { config } = await ((await isRewardModel(folder)) ? readRewardModelDefinition : readModelDefinition)(folder);
    if (!options.vllm_url && !options.any_architecture) requireNative(config);
    if (!options.skip_memory_check) requireRoom(name, config, servingNeed(options));
  };
  const id = parseHubId(name);
  const line = new StatusLine();
  const folder = await (id
    ? downloadModel(id, options, showDownload(name, line), check).finally(() => line.clear())
    : locateModel(name, options.hub_cache));
  if (!(await isRewardModel(folder))) return undefined;
  await check(folder);
  return folder;
}

/** Services download nothing, so a command does it for each setting that names a model. */
export async function fetchNamedModels(given: Record<string, unknown>, options: ModelOptions): Promise<void> {
  const served = [
    [given.model, options.vllm_url],
    [given.judge_model, given.judge_vllm_url],
    [given.prm_model, given.prm_vllm_url],
    [given.reward_model, given.reward_vllm_url],
  ];
  for (const [name, vllmUrl] of served) {
    if (typeof name !== "string") continue;
    const own = { ...options, vllm_url: vllmUrl as string | undefined };
    const mayRate = name === given.reward_model || name === given.prm_model;
    if (!mayRate || !(await fetchRewardModel(name, own))) await fetchModel(name, own, { need: servingNeed(own) });
  }
}
