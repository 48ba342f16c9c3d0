/** One answer's text, and each way to read it. A reading is made when it is first needed. */
import { orUnreadable, readConclusions, readTidied, tryProse, tryReading, USUAL_READING } from "./grammar/read.js";
import type { Conclusion } from "./grammar/working.js";
import { MAX_ANSWER_CHARACTERS, tidy, withoutSpacing } from "./text/tidy.js";
import { type Node, Unreadable } from "./tree.js";

export class Answer {
  private tidied?: string;
  private readonly readings = new Map<string, unknown>();

  constructor(readonly written: string) {}

  /** For a part of text that has been tidied. */
  static ofTidied(text: string): Answer {
    const answer = new Answer(text);
    answer.tidied = text;
    return answer;
  }

  private get isTooLong(): boolean {
    return this.written.length > MAX_ANSWER_CHARACTERS;
  }

  get text(): string {
    this.tidied ??= this.isTooLong ? this.written.trim() : tidy(this.written);
    return this.tidied;
  }

  private once<Result>(name: string, read: () => Result): Result {
    if (!this.readings.has(name)) this.readings.set(name, read());
    return this.readings.get(name) as Result;
  }

  private unlessTooLong<Result>(name: string, read: (text: string) => Result): Result | undefined {
    return this.isTooLong ? undefined : this.once(name, () => read(this.text));
  }

  /** Equal for answers that are the same text. */
  spelling(): string {
    return this.unlessTooLong("spelling", withoutSpacing) ?? this.text;
  }

  /** As one answer, or why it is none. */
  whole(): Node | Unreadable {
    const whole = this.unlessTooLong("whole", (text) => orUnreadable(() => readTidied(text)));
    return whole ?? new Unreadable(`it is longer than ${MAX_ANSWER_CHARACTERS} characters`);
  }

  tree(): Node | undefined {
    const whole = this.whole();
    return whole instanceof Unreadable ? undefined : whole;
  }

  /** With all its letters as variables. */
  algebra(): Node | undefined {
    return this.unlessTooLong("algebra", (text) => tryReading(text, { ...USUAL_READING, words: false }));
  }

  /** With `12,345` as two numbers. */
  withoutThousands(): Node | undefined {
    if (!/\d,[1-9]\d\d/.test(this.text)) return undefined;
    return this.unlessTooLong("list", (text) => tryReading(text, { ...USUAL_READING, thousands: false }));
  }

  /** With all its letters as words. */
  words(): Node | undefined {
    return this.unlessTooLong("words", (text) => tryReading(`\\text{${text}}`));
  }

  prose(): Node | undefined {
    return this.unlessTooLong("prose", tryProse);
  }

  /** What it comes to, if it holds working. */
  conclusions(): Conclusion[] {
    return this.unlessTooLong("conclusions", readConclusions) ?? [];
  }
}
