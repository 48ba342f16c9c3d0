import { parseHubId } from "../shared/hub/cache.js";
import { type DownloadListener, downloadModel } from "../shared/hub/download.js";
import { locateModel, openNamedModel } from "../shared/hub/locate.js";
import type { HubSettings } from "../shared/hub/settings.js";
import type { StoredModel } from "../shared/model/storage/folder.js";
import { barOf } from "./progress.js";
import { StatusLine } from "./status-line.js";

const megabytes = (bytes: number): string => Math.round(bytes / 1e6).toLocaleString("en");

function showDownload(name: string, line: StatusLine): DownloadListener {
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

/** Opens a model by any kind of name, first downloading what the cache lacks. */
export async function fetchModel(
  name: string,
  settings: HubSettings & { vllm_url?: string; learner_url?: string },
  base?: string,
): Promise<FetchedModel> {
  const folders: string[] = [];
  const line = new StatusLine();
  const hub = {
    ...settings,
    any_architecture: Boolean(settings.any_architecture || settings.vllm_url || settings.learner_url),
  };
  const locate = async (each: string): Promise<string> => {
    const id = parseHubId(each);
    const folder = await (id
      ? downloadModel(id, hub, showDownload(each, line))
      : locateModel(each, settings.hub_cache));
    folders.push(folder);
    return folder;
  };
  return { ...(await openNamedModel(name, locate, base).finally(() => line.clear())), folders };
}

/** Services download nothing, so a command does it for each setting that names a model. */
export async function fetchNamedModels(given: Record<string, unknown>, hub: HubSettings): Promise<void> {
  for (const name of [given.model, given.judge_model, given.prm_model])
    if (typeof name === "string") await fetchModel(name, hub);
}
