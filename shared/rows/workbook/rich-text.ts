/** Gathers a workbook's string from its runs of text. */
export class RichText {
  private text = "";
  private isInText = false;
  /** A reading aid for Japanese, which is not part of the text. */
  private isInPhonetic = false;

  open(tag: string): void {
    if (tag === "rPh") this.isInPhonetic = true;
    if (tag === "t") this.isInText = !this.isInPhonetic;
  }

  add(text: string): void {
    if (this.isInText) this.text += text;
  }

  close(tag: string): void {
    if (tag === "rPh") this.isInPhonetic = false;
    if (tag === "t") this.isInText = false;
  }

  take(): string {
    const { text } = this;
    this.text = "";
    return unescaped(text);
  }
}

/** Line endings become "\n", as in CSV. */
export function unescaped(text: string): string {
  return text
    .replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/\r\n?/g, "\n");
}
