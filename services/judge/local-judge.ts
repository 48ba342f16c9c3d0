/** A local model never writes its verdict freely: the form is fed to it, and only the allowed tokens are scored. */
import { randomUUID } from "node:crypto";
import { type Form, fillForm, type Verdict } from "../../shared/judging/forms.js";
import type { Question } from "../../shared/judging/questions.js";
import type { Reading } from "../../shared/model/engine.js";
import type { Message, Tokenizer } from "../../shared/model/tokenizer.js";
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
  ) {}

  async decide(questions: readonly Question[], call: RewardCall): Promise<Outcome<Verdict>[]> {
    const { engine, tokenizer } = this.model;
    const openings = await this.write(
      questions.map(({ messages, form }) => ({
        messages,
        stop: form.pieces.slice(0, 1),
        maxTokens: form.reasoningTokens ?? 0,
      })),
      call,
    );
    const fillings = await mapInTurns(questions, call.signal, ({ messages, form }, index) => {
      const opening = openings[index];
      if (opening instanceof Error) return opening;
      return attempt(() => {
        const reply = tokenizer.encode(
          opening +
            fillForm(
              form,
              form.choices.map(([first]) => first),
            ),
          false,
        );
        const promptIds = this.encode(messages, reply.length + TOKENS_PER_VALUE * form.choices.length);
        if (!form.reasoningTokens) this.metrics.tokens.inc({ kind: "prompt" }, promptIds.length);
        return new Filling(tokenizer, promptIds, form, opening);
      });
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
  async write(writings: readonly Writing[], { signal }: RewardCall): Promise<Outcome<string>[]> {
    if (writings.every(({ maxTokens }) => maxTokens === 0)) return writings.map(() => "");
    const { engine, tokenizer } = this.model;
    const [{ stop, maxTokens }] = writings;
    const prompts = await mapInTurns(writings, signal, ({ messages }) =>
      attempt(() => this.encode(messages, maxTokens)),
    );
    return onSurvivors(prompts, async (all) => {
      const { completions } = await engine.generate(all, { ...GREEDY, stop, maxTokens, cacheSalt: this.salt }, signal);
      return completions.map(({ tokenIds }, index) => {
        this.metrics.tokens.inc({ kind: "prompt" }, all[index].length);
        this.metrics.tokens.inc({ kind: "completion" }, tokenIds.length);
        return cutBefore(tokenizer.decode(tokenIds, true), stop);
      });
    });
  }

  private encode(messages: readonly Message[], replyTokens: number): number[] {
    const field = "the judge's prompt";
    checkCharacters(this.model, field, messages.map(({ content }) => content).join(""));
    // A model that would think first has no room to before a form.
    const tokenIds = this.model.tokenizer.encodeChat(messages, { variables: { enable_thinking: false } });
    checkTokens(this.model, field, tokenIds, replyTokens);
    return tokenIds;
  }
}
