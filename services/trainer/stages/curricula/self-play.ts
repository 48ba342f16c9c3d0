/** Conjecturers write puzzles, provers attempt them, and each imitates its own successes. A step is one round. */
import type { Task } from "../../../../shared/contracts/rewards.js";
import type { SelfPlayStage } from "../../../../shared/contracts/stages.js";
import { collectScored } from "../../../../shared/episodes/rollouts/collect.js";
import { isScored, rolloutRecord } from "../../../../shared/episodes/rollouts/rollout.js";
import type { PolicySampler } from "../../../../shared/episodes/rollouts/sampler.js";
import type { Rollout } from "../../../../shared/episodes/vocabulary.js";
import { conjectureAsker } from "../../../../shared/judging/conjecturer.js";
import { Prompts } from "../../../../shared/judging/prompts.js";
import type { Message } from "../../../../shared/model/tokenizer.js";
import { mapInTurns } from "../../../../shared/util/event-loop.js";
import type { Random } from "../../../../shared/util/random.js";
import { mean } from "../../../../shared/util/statistics.js";
import type { Example } from "../../learner/learner.js";
import type { RunContext } from "../context.js";
import { sequenceOf } from "../reference.js";
import { rolloutMeasures } from "../sampling.js";
import type { Measures, StageRunner, StepContext, StepOutcome } from "../stage.js";
import { passRate } from "./pass-rate.js";
import { countRejections, FILTERS, puzzlesOf, type StagePuzzles, screen } from "./screening.js";

const CAUSES = ["unreadable", "wrong_size", ...FILTERS];
const MIN_SIZE = 2;
/** For each puzzle of a top-up. A tier that has run out of new ones goes short. */
const TOP_UP_DRAWS = 50;

interface Conjecture {
  tier: number;
  text: string;
  example: Example;
  puzzle?: Task;
  cause?: string;
}

/** A puzzle that the provers attempt. One from the generator has no `conjecture`. */
interface Problem {
  tier: number;
  puzzle: Task;
  conjecture?: Conjecture;
}

/** Plain data, which a round replaces and never changes. */
interface SelfPlayState {
  sizes: readonly number[];
  /** Every puzzle so far, so that none comes twice. */
  seen: readonly string[];
}

export function adaptedSize(
  size: number,
  rate: number | undefined,
  { steady: [low, high], max_size }: Pick<SelfPlayStage, "steady" | "max_size">,
): number {
  const change = rate === undefined ? 0 : Number(rate > high) - Number(rate < low);
  return Math.min(max_size, Math.max(MIN_SIZE, size + change));
}

/** One correct answer for each puzzle that has any, so that easy puzzles do not crowd out the rest. */
function successesOf(groups: readonly Rollout[][]): Example[] {
  return groups
    .flatMap((group) => group.filter((rollout) => isScored(rollout) && rollout.result.correct).slice(0, 1))
    .map((rollout) => ({ ...sequenceOf(rollout), mask: rollout.mask }));
}

function conjectureRecord({ tier, text, cause }: Conjecture, model: string, group: number): object {
  const reward = Number(!cause);
  return {
    model,
    group,
    task: { tier },
    completion: text,
    reward,
    correct: !cause,
    answered: cause !== "unreadable",
    parts: { valid: reward },
    reason: cause,
  };
}

export class SelfPlayRunner implements StageRunner {
  private readonly puzzles: StagePuzzles;
  private state: SelfPlayState;

  private constructor(
    private readonly context: RunContext,
    private readonly stage: SelfPlayStage,
    private readonly ask: (size: number) => Message[],
  ) {
    this.puzzles = puzzlesOf(context, stage, stage);
    this.state = { sizes: stage.tiers, seen: [] };
  }

  static async open(context: RunContext, stage: SelfPlayStage): Promise<SelfPlayRunner> {
    return new SelfPlayRunner(
      context,
      stage,
      conjectureAsker(await Prompts.load(context.files.promptsDir), stage.prompt_name),
    );
  }

  save(): SelfPlayState {
    return this.state;
  }

  restore(saved: unknown): void {
    this.state = saved as SelfPlayState;
  }

  async step(step: StepContext): Promise<StepOutcome> {
    const { stage } = this;
    const { sizes } = this.state;
    const seen = new Set(this.state.seen);
    const conjectures: Conjecture[] = [];
    const problems: Problem[] = [];
    for (const tier of sizes.keys()) {
      const own = await this.conjecture(tier, seen, step);
      const valid = own.flatMap((conjecture) =>
        conjecture.puzzle && !conjecture.cause ? [{ tier, puzzle: conjecture.puzzle, conjecture }] : [],
      );
      const generated = await mapInTurns(Array.from({ length: stage.min_valid - valid.length }), step.call.signal, () =>
        this.generate(tier, seen, step.random),
      );
      conjectures.push(...own);
      problems.push(...valid, ...generated.flat());
    }
    const attempts: Rollout[][][] = [];
    for (const prover of stage.provers) attempts.push(await this.prove(prover, problems, step));

    const rates = problems.map((_, index) =>
      passRate(attempts.flatMap((groups) => groups[index].map(({ result }) => result))),
    );
    const isFrontier = (rate = -1): boolean => rate >= stage.frontier[0] && rate <= stage.frontier[1];
    const frontier = problems.flatMap(({ conjecture }, index) =>
      conjecture && isFrontier(rates[index]) ? [conjecture] : [],
    );
    const lessons = [
      ...stage.conjecturers.map((model, tier) => ({
        model,
        examples: frontier.filter((each) => each.tier === tier).map(({ example }) => example),
      })),
      ...stage.provers.map((model, index) => ({ model, examples: successesOf(attempts[index]) })),
    ];
    for (const { model, examples } of lessons)
      if (examples.length > 0) await step.update(examples, { name: "cross_entropy" }, model);

    const tierRates = sizes.map((_, tier) => {
      const own = rates.filter((rate, index) => rate !== undefined && problems[index].tier === tier) as number[];
      return own.length > 0 ? mean(own) : undefined;
    });
    this.state = { sizes: sizes.map((size, tier) => adaptedSize(size, tierRates[tier], stage)), seen: [...seen] };
    const validShare = (some: readonly Conjecture[]): number | null =>
      some.length > 0 ? mean(some.map(({ cause }) => Number(!cause))) : null;
    const byTier = sizes.flatMap((size, tier): [string, number | null][] => [
      [`tier_${tier}_size`, size],
      [`tier_${tier}_pass_rate`, tierRates[tier] ?? null],
      [`tier_${tier}_valid_share`, validShare(conjectures.filter((each) => each.tier === tier))],
    ]);
    const metrics: Measures = {
      ...rolloutMeasures(attempts.flat()),
      ...countRejections(
        CAUSES,
        conjectures.map(({ cause }) => cause),
      ),
      ...Object.fromEntries(byTier),
      valid_share: validShare(conjectures),
      frontier_conjectures: frontier.length,
      generated_puzzles: problems.filter(({ conjecture }) => !conjecture).length,
    };
    const rollouts = [
      ...attempts.flatMap((groups, index) =>
        groups.flat().map((rollout) => ({ model: stage.provers[index], ...rolloutRecord(rollout) })),
      ),
      ...conjectures.map((each) => conjectureRecord(each, stage.conjecturers[each.tier], problems.length + each.tier)),
    ];
    return {
      metrics,
      rollouts,
      notice:
        metrics.valid_share === 0
          ? `round ${step.number} had no valid conjecture, so its puzzles are all the generator's`
          : undefined,
    };
  }

  private async conjecture(
    tier: number,
    seen: Set<string>,
    { random, call, stopwatch, currentVersion }: StepContext,
  ): Promise<Conjecture[]> {
    const { conjecturers, conjectures: n, conjecture_tokens, temperature } = this.stage;
    if (n === 0) return [];
    const size = this.state.sizes[tier];
    const sampler = this.context.samplers.get(conjecturers[tier]) as PolicySampler;
    const prompt = sampler.encode(this.ask(size));
    const settings = {
      n,
      temperature,
      maxTokens: [conjecture_tokens],
      stop: ["</answer>"],
      seed: random.integer(0, 2 ** 31),
      weightsVersion: await currentVersion(conjecturers[tier]),
    };
    const generations = await stopwatch.time("sample", () => sampler.sample([prompt], settings, call));
    return mapInTurns(generations, call.signal, ({ text, tokenIds }) => {
      const puzzle = this.puzzles.read(text);
      const cause = this.faultOf(puzzle, size, seen);
      return { tier, text, puzzle, cause, example: sequenceOf({ promptIds: prompt.tokenIds, tokenIds }) };
    });
  }

  private faultOf(puzzle: Task | undefined, size: number, seen: Set<string>): string | undefined {
    if (!puzzle) return "unreadable";
    if (this.puzzles.sizeOf(puzzle) !== size) return "wrong_size";
    return screen(puzzle, this.puzzles, seen);
  }

  private generate(tier: number, seen: Set<string>, random: Random): Problem[] {
    for (let draw = 0; draw < TOP_UP_DRAWS; draw++) {
      const puzzle = this.puzzles.generate(this.state.sizes[tier], random);
      if (!screen(puzzle, this.puzzles, seen)) return [{ tier, puzzle }];
    }
    return [];
  }

  private async prove(
    prover: string,
    problems: readonly Problem[],
    { random, call, stopwatch, currentVersion }: StepContext,
  ): Promise<Rollout[][]> {
    const { context, stage } = this;
    const tasks = problems.map(({ puzzle, tier, conjecture }) => ({
      ...puzzle,
      tier,
      conjectured: conjecture !== undefined,
    }));
    const request = {
      tasks,
      n: stage.group_size,
      temperature: stage.temperature,
      seed: random.integer(0, 2 ** 31),
      weightsVersion: await currentVersion(prover),
    };
    return collectScored(
      { ...context, sampler: context.samplers.get(prover) as PolicySampler },
      request,
      call,
      stopwatch,
    );
  }
}
