/** The one reader of completions. It parts each into reasoning and reply, and drops what follows the end of the turn. */
import { Markers, USUAL_MARKERS } from "./markers.js";
import { blockOpenedBy } from "./prompt.js";
import { ANY_CLOSER, type Parted, partCompletion, type Section } from "./sections.js";
import type { ReadingSettings } from "./settings.js";

const hasWords = (text: string): boolean => /\S/.test(text);

/** A completion, parted when it is first asked about. Offsets are those of the text as it was given. */
export class Reading {
  /** With `reasoning: graded`, the whole text is the reply. */
  readonly isGraded: boolean;
  private parted?: Parted;

  constructor(
    readonly completion: string,
    private readonly prompt: string | null | undefined,
    private readonly reader: CompletionReader,
  ) {
    this.isGraded = reader.settings.reasoning === "graded";
  }

  get sections(): readonly Section[] {
    return this.parts.sections;
  }

  /** If the turn ended inside a block of reasoning, what would have closed it. */
  get awaitedCloser(): string | undefined {
    return this.parts.awaitedCloser;
  }

  /** Whether the prompt or the settings say that the template opened a block for it. */
  get beginsInReasoning(): boolean {
    return this.reader.part("", this.prompt).awaitedCloser !== undefined;
  }

  /** What a reward of the process sees: the completion up to the end of its turn. */
  get turn(): string {
    return this.isGraded ? this.completion : this.completion.slice(0, this.sections.at(-1)?.end ?? 0);
  }

  /** What a reward of the answer sees: all that stands outside the blocks of reasoning. */
  get reply(): string {
    const parts = this.replyParts;
    return parts.length === 1 ? parts[0] : parts.join("\n");
  }

  /** A model may reply, reason again and reply again. */
  get replyParts(): string[] {
    return this.isGraded ? [this.completion] : this.textsOf("reply");
  }

  get reasoning(): string {
    return this.textsOf("reasoning").join("\n");
  }

  /** Where the markers of the turn stand, each from its start to its end. */
  get markerSpans(): [start: number, end: number][] {
    if (this.isGraded) return [];
    const { sections } = this;
    const gaps = sections.map(({ start }, index): [number, number] => [sections[index - 1]?.end ?? 0, start]);
    return gaps.filter(([start, end]) => end > start);
  }

  /** Whether the last thing that the model wrote is reasoning. */
  get endsInReasoning(): boolean {
    if (this.isGraded) return false;
    const isSaid = ({ kind, start, end }: Section): boolean =>
      kind === "reasoning" || (kind === "reply" && hasWords(this.completion.slice(start, end)));
    return this.sections.findLast(isSaid)?.kind === "reasoning";
  }

  /** The reply where it stands in the turn, with line breaks in place of all else. */
  get replyInPlace(): string {
    if (this.isGraded) return this.completion;
    let text = "";
    for (const { kind, start, end } of this.sections) {
      if (kind === "reply") text = text.padEnd(start, "\n") + this.completion.slice(start, end);
    }
    return text;
  }

  private get parts(): Parted {
    this.parted ??= this.reader.part(this.completion, this.prompt);
    return this.parted;
  }

  private textsOf(wanted: Section["kind"]): string[] {
    const texts: string[] = [];
    for (const { kind, start, end } of this.sections) {
      if (kind === wanted) texts.push(this.completion.slice(start, end));
    }
    return texts;
  }
}

export class CompletionReader {
  private readonly markers: Markers;
  /** The rollouts of a group come one after another, with the same prompt. */
  private latest: { prompt: string; closer?: string } = { prompt: "" };

  constructor(readonly settings: ReadingSettings = {}) {
    const delimiters = settings.reasoning_delimiters;
    this.markers = delimiters ? new Markers(delimiters) : USUAL_MARKERS;
  }

  read(completion: string, prompt?: string | null): Reading {
    return new Reading(completion, prompt, this);
  }

  part(completion: string, prompt?: string | null): Parted {
    const assumed = this.settings.reasoning === "prefilled" ? ANY_CLOSER : undefined;
    return partCompletion(completion, this.markers, this.closerAfter(prompt ?? "") ?? assumed);
  }

  private closerAfter(prompt: string): string | undefined {
    if (prompt !== this.latest.prompt) this.latest = { prompt, closer: blockOpenedBy(prompt, this.markers)?.closer };
    return this.latest.closer;
  }
}

const USUAL_READER = new CompletionReader();

export function readCompletion(completion: string, prompt?: string | null): Reading {
  return USUAL_READER.read(completion, prompt);
}
