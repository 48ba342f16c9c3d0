/** The thread in which the critic runs. */
import type { Runtime } from "../../../../shared/model/graph/program.js";
import type { WeightSources } from "../../../../shared/model/storage/stored-tensor.js";
import { serveWorker } from "../../../../shared/worker/serve.js";
import type { OptimizerSettings } from "../../learner/learner.js";
import { Critic, type CriticInput } from "./critic.js";
import type { CriticSizes } from "./critic-shapes.js";

let critic: Critic | undefined;
const ready = (): Critic => critic as Critic;

const api = {
  async create({ sizes, seed, runtime }: { sizes: CriticSizes; seed: string; runtime: Runtime }) {
    critic = await Critic.compile(sizes, seed, runtime);
  },
  estimate: (packs: readonly CriticInput[]) => ready().estimate(packs),
  step: (job: { settings: OptimizerSettings; number: number }) => ready().step(job.settings, job.number),
  tensors: (_: null) => ready().tensors(),
  restore: (tensors: WeightSources) => ready().restore(tensors),
  close: (_: null) => critic?.release(),
};

export type CriticWorkerApi = typeof api;

serveWorker(api);
