/** One answer's text, and each way to read it. A reading is made when it is first needed. */
import { orUnreadable, readConclusions, readTidied, tryProse, tryReading, USUAL_READING } from "./grammar/read.js";
import type { Conclusion } from "./grammar/working.js";
import { once } from "./once.js";
import { MAX_ANSWER_CHARACTERS, tidy, withoutSpacing } from "./text/tidy.js";
import { type Node, Unreadable } from "./tree.js";

export class Answer {
  private readonly isTooLong: boolean;

  /** `text` has been tidied. */
  constructor(readonly text: string) {
    this.isTooLong = text.length > MAX_ANSWER_CHARACTERS;
  }

  static of(written: string): Answer {
    return new Answer(written.length > MAX_ANSWER_CHARACTERS ? written.trim() : tidy(written));
  }

  /** Equal for answers that are the same text. */
  readonly spelling = once(() => (this.isTooLong ? this.text : withoutSpacing(this.text)));

  /** As one answer, or why it is none. */
  readonly whole = once((): Node | Unreadable => {
    if (this.isTooLong) return new Unreadable(`it is longer than ${MAX_ANSWER_CHARACTERS} characters`);
    return orUnreadable(() => readTidied(this.text));
  });

  readonly tree = (): Node | undefined => {
    const whole = this.whole();
    return whole instanceof Unreadable ? undefined : whole;
  };

  /** With all its letters as variables. */
  readonly algebra = once(() => this.short((text) => tryReading(text, { ...USUAL_READING, words: false })));

  /** With `12,345` as two numbers. */
  readonly withoutThousands = once(() =>
    /\d,[1-9]\d\d/.test(this.text)
      ? this.short((text) => tryReading(text, { ...USUAL_READING, thousands: false }))
      : undefined,
  );

  /** With all its letters as words. */
  readonly words = once(() => this.short((text) => tryReading(`\\text{${text}}`)));

  readonly prose = once(() => this.short(tryProse));

  /** What it comes to, if it holds working. */
  readonly conclusions = once((): Conclusion[] => this.short(readConclusions) ?? []);

  private short<Result>(read: (text: string) => Result): Result | undefined {
    return this.isTooLong ? undefined : read(this.text);
  }
}
