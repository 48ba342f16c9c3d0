import { homedir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { httpUrlSetting, switchSetting } from "../service/settings.js";

const { HF_ENDPOINT, HF_HUB_CACHE, HF_HOME, XDG_CACHE_HOME } = process.env;
const home = HF_HOME || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "huggingface");

/** The defaults follow Hugging Face's own variables, so that its tools and these share one cache. */
export const hubSettings = z.object({
  hub_url: httpUrlSetting
    .prefault(HF_ENDPOINT || "https://huggingface.co")
    .describe("Where hub ids are downloaded from"),
  hub_cache: z
    .string()
    .default(HF_HUB_CACHE || join(home, "hub"))
    .describe("Where downloaded models are kept"),
  any_architecture: switchSetting.describe("Download a model even if only vLLM and the PyTorch learner can run it"),
});

export type HubSettings = z.output<typeof hubSettings>;
