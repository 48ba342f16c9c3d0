/** Finds tagged spans in time linear in the text, however many tags are left open. */

/** An empty span may earn credit for its format, but is no answer. */
export function isAnswer(span: string | undefined): boolean {
  return span !== undefined && /\S/.test(span);
}

export interface LastSpans {
  /** The content of the last closed span. It starts at the opening tag nearest to its end. */
  closed?: string;
  /** Where the last span starts if nothing closes it, and otherwise -1. */
  unclosedAt: number;
}

/** It searches forwards, which is many times as fast as backwards. */
export function lastSpansBetween(text: string, open: string, close: string): LastSpans {
  let start = -1;
  let end = -1;
  let next = text.indexOf(open);
  for (; next >= 0; next = text.indexOf(open, next + open.length)) {
    const nextEnd = end > next ? end : text.indexOf(close, next);
    if (nextEnd < 0) break;
    start = next;
    end = nextEnd;
  }
  return {
    closed: start < 0 ? undefined : text.slice(start + open.length, end),
    unclosedAt: next < 0 ? -1 : text.lastIndexOf(open),
  };
}

export function lastSpan(text: string, tag: string): string | undefined {
  return lastSpansBetween(text, `<${tag}>`, `</${tag}>`).closed;
}

export function unclosedSpanAt(text: string, tag: string): number {
  return lastSpansBetween(text, `<${tag}>`, `</${tag}>`).unclosedAt;
}

/** The last match of the regular expression `<tag>(.*?)</tag>`, whose dot stops at a newline. */
export function lastSingleLineSpan(text: string, tag: string): string | undefined {
  const open = `<${tag}>`;
  const close = `</${tag}>`;
  let content: string | undefined;
  let end = -1;
  let newline = -1;
  for (let start = text.indexOf(open); start >= 0; ) {
    if (end < start) end = text.indexOf(close, start);
    if (end < 0) break;
    if (newline < start) newline = text.indexOf("\n", start);
    if (newline < 0) newline = text.length;
    if (end < newline) content = text.slice(start + open.length, end);
    start = text.indexOf(open, Math.min(end, newline));
  }
  return content;
}

export interface Tag {
  name: string;
  closes: boolean;
  start: number;
  end: number;
}

/** Every opening and closing tag with one of `names`, in order. */
export function* tagsIn(text: string, names: readonly string[]): Generator<Tag> {
  for (const { 0: whole, 1: slash, 2: name, index } of text.matchAll(new RegExp(`<(/?)(${names.join("|")})>`, "g"))) {
    yield { name, closes: slash === "/", start: index, end: index + whole.length };
  }
}

/** The text with its closed spans turned to line breaks, so that every offset stays where it was. */
export function blankSpans(text: string, tag: string): string {
  const pieces: string[] = [];
  let copied = 0;
  let opened = -1;
  for (const { closes, start, end } of tagsIn(text, [tag])) {
    if (closes && opened >= 0) {
      pieces.push(text.slice(copied, opened), "\n".repeat(end - opened));
      copied = end;
    }
    opened = closes ? -1 : start;
  }
  return pieces.join("") + text.slice(copied);
}

/** Turns ascending spans of UTF-16 offsets into spans of characters, which is how Python counts. */
export function inCharacters(text: string, spans: readonly (readonly [number, number])[]): [number, number][] {
  let reached = 0;
  let pairs = 0;
  const convert = (offset: number): number => {
    for (; reached < offset; reached++) if ((text.charCodeAt(reached) & 0xfc00) === 0xdc00) pairs++;
    return offset - pairs;
  };
  return spans.map(([start, end]) => [convert(start), convert(end)]);
}
