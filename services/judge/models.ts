/** Finds the model that a reward needs: one of the service's own, an endpoint, or a run's weights. */

import { locateModel } from "../../shared/hub/locate.js";
import type { Verdict } from "../../shared/judging/forms.js";
import { isRewardModel } from "../../shared/model/storage/reward-model.js";
import type { Service } from "../../shared/service/service.js";
import { ModelHost, type ServedModel } from "../../shared/serving/model-host.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { Lru } from "../../shared/util/lru.js";
import { EndpointJudge } from "./endpoint-judge.js";
import type { Judge } from "./judge.js";
import { LocalJudge } from "./local-judge.js";
import { type JudgeMetrics, judgeMetrics } from "./metrics.js";
import { type HostedRewardModel, hostRewardModel } from "./reward-model-host.js";
import { BUNDLED_PRM, type JudgeSettings } from "./settings.js";
import { remembering } from "./verdict-cache.js";

/** Lends a model for some work. A run's weights are pulled only then. */
export type Lender<Model> = <Result>(work: (model: Model) => Promise<Result>) => Promise<Result>;

type Version = string | null | undefined;

function unconfigured(remedy: string): RewardloopError {
  return new RewardloopError("no_judge_model", `no judge model is configured; start the judge with ${remedy}`);
}

export class JudgeModels {
  readonly metrics: JudgeMetrics;
  private readonly endpoint?: Judge;
  private readonly cache: Lru<string, Verdict>;

  private constructor(
    service: Service,
    private readonly settings: JudgeSettings,
    private readonly host: ModelHost,
    private readonly hosted: { reward?: HostedRewardModel; steps?: HostedRewardModel },
  ) {
    this.metrics = judgeMetrics(service.registry);
    this.endpoint = settings.judge_endpoint
      ? new EndpointJudge(settings.judge_endpoint, settings, this.metrics, (message) => service.log.warn(message))
      : undefined;
    this.cache = new Lru(settings.cached_verdicts);
  }

  static async attach(service: Service, settings: JudgeSettings): Promise<JudgeModels> {
    const { prm_model, prm_vllm_url, judge_model, judge_vllm_url, reward_model, reward_vllm_url } = settings;
    if (judge_vllm_url && !judge_model)
      throw new RewardloopError("usage", "--judge-vllm-url needs --judge-model, for the model's tokenizer");
    if (reward_vllm_url && !reward_model)
      throw new RewardloopError("usage", "--reward-vllm-url needs --reward-model, for the model's tokenizer");
    const hosting = async (name: string, url?: string): Promise<HostedRewardModel> =>
      hostRewardModel(service, settings, await locateModel(name, settings.hub_cache), url);
    const isForeign = await isRewardModel(await locateModel(prm_model, settings.hub_cache));
    const steps = isForeign ? await hosting(prm_model, prm_vllm_url) : undefined;
    if (steps?.rates === "sequences")
      throw new RewardloopError("usage", `${prm_model} rates whole replies, and not steps; give it as --reward-model`);
    const reward = reward_model ? await hosting(reward_model, reward_vllm_url) : undefined;
    // The host is still needed then, for runs' weights.
    const prm = steps ? { model: BUNDLED_PRM } : { model: prm_model, vllm_url: prm_vllm_url };
    const own = { ...settings, ...prm, enable_lora: false, skip_vllm_check: false };
    const host = await ModelHost.attach(
      service,
      own,
      judge_model ? { model: judge_model, vllm_url: judge_vllm_url } : undefined,
    );
    return new JudgeModels(service, settings, host, { reward, steps });
  }

  rewardModel(): HostedRewardModel {
    if (!this.hosted.reward) throw unconfigured("--reward-model MODEL");
    return this.hosted.reward;
  }

  /** `--prm-model`, if its head is laid out as Qwen2.5-Math-PRM's, and not trained here. */
  get foreignStepModel(): HostedRewardModel | undefined {
    return this.hosted.steps;
  }

  stepModel(version: Version, requestId: string): Lender<ServedModel> {
    return (work) => this.host.using(version, requestId, work);
  }

  languageModel(version: Version, requestId: string): Lender<ServedModel> {
    const { second } = this.host;
    if (version) return this.stepModel(version, requestId);
    if (!second) throw unconfigured("--judge-model MODEL, since this reward reads a local model's probabilities");
    return (work) => work(second);
  }

  judge(version: Version, requestId: string): Lender<Judge> {
    const { endpoint, metrics } = this;
    // A run must repeat exactly, so what its own judge says cannot depend on earlier requests.
    const cache = version ? new Lru<string, Verdict>(0) : this.cache;
    if (endpoint && !version) return (work) => work(remembering(endpoint, cache, metrics));
    if (!version && !this.host.second) throw unconfigured("--judge-endpoint URL or --judge-model MODEL");
    const lend = this.languageModel(version, requestId);
    return (work) =>
      lend((model) =>
        work(remembering(new LocalJudge(model, metrics, this.settings.judge_reasoning_tokens), cache, metrics)),
      );
  }
}
