/** Finds tagged spans in time linear in the text, however many tags are left open. */

/** The content of the last closed span. It starts at the opening tag nearest to its end. */
export function lastSpan(text: string, tag: string): string | undefined {
  const [open, close] = [`<${tag}>`, `</${tag}>`];
  const lastClose = text.lastIndexOf(close);
  const start = lastClose < 0 ? -1 : text.lastIndexOf(open, lastClose);
  return start < 0 ? undefined : text.slice(start + open.length, text.indexOf(close, start));
}

/** The last match of the regular expression `<tag>(.*?)</tag>`, whose dot stops at a newline. */
export function lastSingleLineSpan(text: string, tag: string): string | undefined {
  const [open, close] = [`<${tag}>`, `</${tag}>`];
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
