/** Builds regular expressions from named parts. */

/** One of the alternatives, which are parted by commas. */
export function oneOf(alternatives: string): string {
  return `(?:${alternatives.trim().split(/,\s*/).join("|")})`;
}

/** The parts in a row. */
export function pattern(parts: readonly string[], flags = ""): RegExp {
  return new RegExp(parts.join(""), flags);
}

/** Any of the parts. */
export function anyOf(parts: readonly string[], flags = ""): RegExp {
  return new RegExp(parts.join("|"), flags);
}

/** The words of a stretch of text, in lower case, without its LaTeX commands. */
export function wordsIn(text: string): string[] {
  return (
    text
      .replace(/\\[a-zA-Z]+/g, " ")
      .toLowerCase()
      .match(/\p{L}+(?:['’][a-z]+)?/gu) ?? []
  );
}
