import { OnnxEngine } from "../../dist/shared/model/inference/onnx-engine.js";

const SAMPLING = {
  n: 1,
  maxTokens: 8,
  temperature: 1,
  topP: 1,
  topK: 0,
  seed: 1,
  stop: [],
  stopTokenIds: [],
  logprobsMode: "raw",
  topLogprobs: 0,
};

/** A model on the engine in this thread. `runs` lists the [rows, tokens] of each run of its network. */
export async function engineFor(model, { cacheBytes = 2 ** 26, frozen = false, ...plan } = {}) {
  const engine = await OnnxEngine.compile(
    { config: model.config, frozen: frozen ? model.weights : undefined, runtime: { threads: 1 }, ...plan },
    cacheBytes,
  );
  const { program } = engine.network;
  const [runs, run] = [[], program.run.bind(program)];
  program.run = (feeds, wanted) => runs.push(feeds.token_ids.shape) && run(feeds, wanted);
  const base = { weights: { name: "test", feeds: Object.fromEntries(model.weights) }, throwIfCancelled() {} };
  return {
    engine,
    runs,
    generate: (prompts, sampling, call) =>
      engine.generate(prompts, { ...SAMPLING, ...sampling }, model.tokenizer, { ...base, ...call }),
    score: (sequences, temperature = 1, call = {}) => engine.score(sequences, temperature, { ...base, ...call }),
  };
}

/** Each completion after its prompt, ready to be scored. */
export function sequencesOf(prompts, { completions }) {
  return completions.map(({ tokenIds }, index) => {
    const prompt = prompts[Math.floor((index * prompts.length) / completions.length)];
    return { tokenIds: [...prompt, ...tokenIds], start: prompt.length };
  });
}
