/** Tells a marker that a completion only talks about, as code that handles `"<eos>"` does, from one that it uses. */
import type { Found } from "./markers.js";

const FENCE = "```";
/** How much of a marker's line is looked at. */
const LINE_CHARACTERS = 200;

function isInlineCode(text: string, { start, end }: Found): boolean {
  if (text[start - 1] !== "`" || text[end] !== "`") return false;
  const isOpeningTick = start === 1 || /[\s(]/.test(text[start - 2]);
  return isOpeningTick && text[end + 1] !== "`";
}

function isInString(text: string, { start, end }: Found): boolean {
  const before = text.slice(Math.max(0, start - LINE_CHARACTERS), start);
  const after = text.slice(end, end + LINE_CHARACTERS);
  const lineBefore = before.slice(before.lastIndexOf("\n") + 1);
  const [lineAfter] = after.split("\n", 1);
  return ['"', "'"].some((quote) => {
    const quotesBefore = lineBefore.split(quote).length - 1;
    return quotesBefore % 2 === 1 && lineAfter.includes(quote);
  });
}

/** What is known of the text since a section began. Markers must be asked about in order. */
export class Mentions {
  private readTo: number;
  private isInFence = false;
  private isStruckOut = false;
  private hasOpener = false;

  constructor(
    private readonly text: string,
    start: number,
  ) {
    this.readTo = start;
  }

  /** `mayBeReasoning` if the section could lie in a block that a template opened, where a fence may be left open. */
  includes(found: Found, mayBeReasoning: boolean): boolean {
    const { text } = this;
    const { marker } = found;
    this.readUpTo(found.start);
    if (isInlineCode(text, found)) return true;
    if (found.text === "</s>" && this.isStruckOut) {
      this.isStruckOut = false;
      return true;
    }
    if (!this.isInFence) return false;
    if (marker.kind === "open") this.hasOpener = true;
    if (marker.kind === "open" || marker.kind === "frame") return true;
    if (marker.kind === "end" && marker.isPlain) return true;
    if (marker.kind === "close" && (this.hasOpener || !mayBeReasoning)) return true;
    return isInString(text, found);
  }

  private readUpTo(end: number): void {
    const piece = this.text.slice(this.readTo, end);
    for (let at = piece.indexOf(FENCE); at >= 0; at = piece.indexOf(FENCE, at + FENCE.length)) {
      this.isInFence = !this.isInFence;
    }
    // At the very start, <s> is the token that begins a text, and no HTML.
    if (piece.includes("<s>", this.readTo === 0 ? 1 : 0)) this.isStruckOut = true;
    this.readTo = end;
  }
}
