/** Goes through the markers of one text in order, in time linear in the text. */
import type { Found, Markers } from "./markers.js";

export class Scanner {
  /** The next tag is remembered, since any number of other markers may come before it. */
  private tag?: Found;
  private hasSearched = false;

  constructor(
    private readonly text: string,
    private readonly markers: Markers,
  ) {}

  /** `from` may never go back. */
  next(from: number): Found | undefined {
    const tag = this.nextTag(from);
    return this.markers.nextWord(this.text, from, tag?.start ?? this.text.length) ?? tag;
  }

  nextTag(from: number): Found | undefined {
    if (!this.hasSearched || (this.tag && this.tag.start < from)) this.tag = this.markers.nextTag(this.text, from);
    this.hasSearched = true;
    return this.tag;
  }
}
