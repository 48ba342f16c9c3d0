/** Finds the model that a reward needs: one of the service's own, an endpoint, or a run's weights. */

import type { Verdict } from "../../shared/judging/forms.js";
import type { Service } from "../../shared/service/service.js";
import { ModelHost, type ServedModel } from "../../shared/serving/model-host.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { Lru } from "../../shared/util/lru.js";
import { EndpointJudge } from "./endpoint-judge.js";
import type { Judge } from "./judge.js";
import { LocalJudge } from "./local-judge.js";
import { type JudgeMetrics, judgeMetrics } from "./metrics.js";
import type { JudgeSettings } from "./settings.js";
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
    settings: JudgeSettings,
    private readonly host: ModelHost,
  ) {
    this.metrics = judgeMetrics(service.registry);
    this.endpoint = settings.judge_endpoint
      ? new EndpointJudge(settings.judge_endpoint, settings, this.metrics)
      : undefined;
    this.cache = new Lru(settings.cached_verdicts);
  }

  static async attach(service: Service, settings: JudgeSettings): Promise<JudgeModels> {
    const { prm_model, prm_vllm_url, judge_model, judge_vllm_url } = settings;
    if (judge_vllm_url && !judge_model)
      throw new RewardloopError("usage", "--judge-vllm-url needs --judge-model, for the model's tokenizer");
    const own = { ...settings, model: prm_model, vllm_url: prm_vllm_url, enable_lora: false };
    const host = await ModelHost.attach(
      service,
      own,
      judge_model ? { model: judge_model, vllm_url: judge_vllm_url } : undefined,
    );
    return new JudgeModels(service, settings, host);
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
    return (work) => lend((model) => work(remembering(new LocalJudge(model, metrics), cache, metrics)));
  }
}
