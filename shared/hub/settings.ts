import { z } from "zod";
import { httpUrlSetting, switchSetting } from "../service/settings.js";
import { defaultCache } from "./environment.js";

/** The defaults follow Hugging Face's own variables, so that its tools and these share one cache. */
export const hubSettings = z.object({
  hub_url: httpUrlSetting
    .prefault(process.env.HF_ENDPOINT || "https://huggingface.co")
    .meta({ description: "Where hub ids are downloaded from", shownDefault: "`HF_ENDPOINT`, or Hugging Face" }),
  hub_cache: z
    .string()
    .default(defaultCache())
    .meta({ description: "Where downloaded models are kept", shownDefault: "Hugging Face's own cache" }),
  any_architecture: switchSetting.describe("Download a model even if only vLLM and the PyTorch learner can run it"),
});

export type HubSettings = z.output<typeof hubSettings>;
