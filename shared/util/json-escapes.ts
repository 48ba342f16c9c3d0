/** JSON that is nearly all ASCII, as rollouts are, is decoded and parsed much faster with the rest written as escapes. */

const HIGH_BITS = 0x80808080;
const FIRST_NON_ASCII = 0x80;
const BACKSLASH = 0x5c;
const STRIDE = 16;
/** With more than one byte in this many beyond ASCII, escaping them costs more than it saves. */
const BYTES_PER_ESCAPE = 200;

function escaped(text: string): string {
  let escapes = "";
  for (let at = 0; at < text.length; at++) escapes += `\\u${text.charCodeAt(at).toString(16).padStart(4, "0")}`;
  return escapes;
}

function isAsciiStride(view: DataView, at: number): boolean {
  const low = view.getInt32(at, true) | view.getInt32(at + 4, true);
  const high = view.getInt32(at + 8, true) | view.getInt32(at + 12, true);
  return ((low | high) & HIGH_BITS) === 0;
}

function nextNonAscii(bytes: Buffer, view: DataView, from: number): number {
  const { length } = bytes;
  let at = from;
  while (at + STRIDE <= length && isAsciiStride(view, at)) at += STRIDE;
  while (at < length && bytes[at] < FIRST_NON_ASCII) at++;
  return at;
}

/** `bytes` are valid UTF-8. The result parses as they do, or is `undefined` where it would not be worth it. */
export function asAsciiJson(bytes: Buffer): string | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = bytes.toString("latin1");
  // The same few signs come again and again.
  const escapes = new Map<string, string>();
  let ascii = "";
  let allowance = bytes.length / BYTES_PER_ESCAPE;
  let end = 0;
  for (let start = nextNonAscii(bytes, view, 0); start < bytes.length; start = nextNonAscii(bytes, view, end)) {
    ascii += text.slice(end, start);
    for (end = start; bytes[end] >= FIRST_NON_ASCII; ) end++;
    allowance -= end - start;
    // After a backslash, an escape would turn a mistake into valid JSON.
    if (allowance < 0 || bytes[start - 1] === BACKSLASH) return undefined;
    const run = text.slice(start, end);
    if (!escapes.has(run)) escapes.set(run, escaped(bytes.toString("utf8", start, end)));
    ascii += escapes.get(run);
  }
  return ascii + text.slice(end);
}
