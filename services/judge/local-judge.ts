/** A local model never writes its verdict freely: the form is fed to it, and only the allowed tokens are scored. */
import { randomUUID } from "node:crypto";
import { type Form, fillForm, type Verdict } from "../../shared/judging/forms.js";
import type { Question } from "../../shared/judging/questions.js";
import type { Reading } from "../../shared/model/engine.js";
import type { Message, Tokenizer } from "../../shared/model/tokenizer.js";
import { USUAL_MARKERS } from "../../shared/reading/markers.js";
import { blockOpenedBy } from "../../shared/reading/prompt.js";
import type { RewardCall } from "../../shared/rewards/definition.js";
import type { ServedModel } from "../../shared/serving/model-host.js";
import { checkCharacters, checkTokens } from "../../shared/serving/tokens.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { attempt, cutBefore, type Judge, type Outcome, onSurvivors, type Writing } from "./judge.js";
import type { JudgeMetrics } from "./metrics.js";

const GREEDY = {
  n: 1,
  temperature: 0,
  topP: 1,
  topK: 0,
  seed: 0,
  stopTokenIds: [],
  logprobsMode: "raw",
  topLogprobs: 0,
} as const;
/** Room for a value that takes more tokens than the first choice does. */
const TOKENS_PER_VALUE = 4;
/** Room for the end of a block of reasoning. */
const CLOSER_TOKENS = 16;
/** A model that can do without reasoning is asked to. */
const NO_THINKING = { variables: { enable_thinking: false } };

/** Fills in one form, by choosing at each token where the allowed values part. */
class Filling {
  readonly values: number[] = [];
  private options: { value: number; tokenIds: number[] }[] = [];

  constructor(
    private readonly tokenizer: Tokenizer,
    private readonly promptIds: readonly number[],
    private readonly form: Form,
    private written: string,
  ) {
    this.openSlot();
  }

  get isDone(): boolean {
    return this.values.length === this.form.choices.length;
  }

  get reading(): Required<Reading> {
    const tokenIds = [...this.promptIds, ...this.options[0].tokenIds.slice(0, this.parting)];
    return {
      tokenIds,
      places: [tokenIds.length - 1],
      candidates: [...new Set(this.options.map((option) => option.tokenIds[this.parting]))],
    };
  }

  choose(tokenId: number): void {
    const { parting } = this;
    this.options = this.options.filter(({ tokenIds }) => tokenIds[parting] === tokenId);
    if (this.options.length > 1) return;
    this.values.push(this.options[0].value);
    this.written += this.options[0].value;
    if (!this.isDone) this.openSlot();
  }

  private get parting(): number {
    const { options } = this;
    return options[0].tokenIds.findIndex((id, at) => options.some(({ tokenIds }) => tokenIds[at] !== id));
  }

  /** Each value is encoded with the text on both sides, as the model would have seen it. */
  private openSlot(): void {
    const { pieces, choices } = this.form;
    const slot = this.values.length;
    this.written += pieces[slot];
    this.options = choices[slot].map((value) => ({
      value,
      tokenIds: this.tokenizer.encode(this.written + value + pieces[slot + 1], false),
    }));
  }
}

export class LocalJudge implements Judge {
  /** The rounds of one request reuse each other's cache, and nothing else. */
  private readonly salt = randomUUID();

  constructor(
    private readonly model: ServedModel,
    private readonly metrics: JudgeMetrics,
    private readonly reasoningTokens: number,
  ) {}

  async decide(questions: readonly Question[], call: RewardCall): Promise<Outcome<Verdict>[]> {
    if (questions.length === 0) return [];
    const { engine, tokenizer } = this.model;
    const roomFor = (form: Form): number => {
      const firsts = form.choices.map(([first]) => first);
      const written = tokenizer.encode(fillForm(form, firsts), false).length;
      return (form.reasoningTokens ?? 0) + written + TOKENS_PER_VALUE * form.choices.length;
    };
    const prompts = await this.prompts(questions, ({ form }) => roomFor(form), call);
    const { pieces, reasoningTokens = 0 } = questions[0].form;
    const openings = await this.generate(prompts, pieces.slice(0, 1), reasoningTokens, call);
    const fillings = await mapInTurns(questions, call.signal, ({ form }, index) => {
      const opening = openings[index];
      return opening instanceof Error ? opening : new Filling(tokenizer, prompts[index] as number[], form, opening);
    });
    return onSurvivors(fillings, async (all) => {
      for (let open = all; open.length > 0; open = open.filter(({ isDone }) => !isDone)) {
        const readings = open.map(({ reading }) => reading);
        const readouts = await engine.read(readings, { salt: this.salt }, call.signal);
        this.metrics.tokens.inc({ kind: "completion" }, open.length);
        await mapInTurns(readouts, call.signal, ({ logprobs: [row] }, index) =>
          open[index].choose(readings[index].candidates[row.indexOf(Math.max(...row))]),
        );
      }
      return all.map(({ values }) => ({ values }));
    });
  }

  /** All take the first one's stop strings. */
  async write(writings: readonly Writing[], call: RewardCall): Promise<Outcome<string>[]> {
    if (writings.length === 0) return [];
    const [{ stop, maxTokens }] = writings;
    return this.generate(await this.prompts(writings, () => maxTokens, call), stop, maxTokens, call);
  }

  private generate(
    prompts: readonly Outcome<number[]>[],
    stop: readonly string[],
    maxTokens: number,
    { signal }: RewardCall,
  ): Promise<Outcome<string>[]> {
    const { engine, tokenizer } = this.model;
    return onSurvivors(prompts, async (all) => {
      if (maxTokens === 0) return all.map(() => "");
      // The closer of a block of reasoning may be a special token.
      const sampling = { ...GREEDY, stop, maxTokens, cacheSalt: this.salt, showSpecialTokens: true };
      const { completions } = await engine.generate(all, sampling, signal);
      return completions.map(({ tokenIds }) => {
        this.metrics.tokens.inc({ kind: "completion" }, tokenIds.length);
        return cutBefore(tokenizer.decode(tokenIds, true), stop);
      });
    });
  }

  /** The tokens after which the judge replies. If its template opens a block of reasoning, it reasons there, and the block is closed. */
  private async prompts<Asked extends { messages: Message[] }>(
    all: readonly Asked[],
    roomFor: (asked: Asked) => number,
    call: RewardCall,
  ): Promise<Outcome<number[]>[]> {
    const { tokenizer } = this.model;
    const closer = this.reasoningCloser();
    const reasoningTokens = closer ? this.reasoningTokens : 0;
    const prompts = await mapInTurns(all, call.signal, (asked) =>
      attempt(() => this.encode(asked.messages, roomFor(asked) + (closer ? reasoningTokens + CLOSER_TOKENS : 0))),
    );
    if (!closer) return prompts;
    const thoughts = await this.generate(prompts, [closer], reasoningTokens, call);
    return thoughts.map((thought, index) =>
      thought instanceof Error
        ? thought
        : [...(prompts[index] as number[]), ...tokenizer.encode(`${thought.trimEnd()}\n${closer}\n\n`, false)],
    );
  }

  /** From the template alone, so that no judged text can seem to open a block. */
  private reasoningCloser(): string | undefined {
    const { tokenizer } = this.model;
    if (!tokenizer.hasChatTemplate) return undefined;
    const rendered = tokenizer.renderChat([{ role: "user", content: "?" }], NO_THINKING);
    return blockOpenedBy(rendered, USUAL_MARKERS)?.closer || undefined;
  }

  private encode(messages: readonly Message[], replyTokens: number): number[] {
    const field = "the judge's prompt";
    checkCharacters(this.model, field, messages.map(({ content }) => content).join(""));
    const tokenIds = this.model.tokenizer.encodeChat(messages, NO_THINKING);
    checkTokens(this.model, field, tokenIds, replyTokens);
    this.metrics.tokens.inc({ kind: "prompt" }, tokenIds.length);
    return tokenIds;
  }
}
