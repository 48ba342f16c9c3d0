/** Python's ways to print, compare and strip, for the values of `@huggingface/jinja`. */

/** The package does not export its classes. A list's `value` holds more of these, and a mapping's is a Map of them. */
export interface JinjaValue {
  type: string;
  value: unknown;
  __bool__(): JinjaValue;
}

const NAMED_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\" };
const UNPRINTABLE = /\\|(?! )[\p{C}\p{Z}]/gu;
/** Python counts four separators and U+0085 as spaces, and not the byte order mark. */
const EXTRA_SPACES = "\x1c\x1d\x1e\x1f\x85";

export const itemsOf = ({ value }: JinjaValue): JinjaValue[] | undefined => (Array.isArray(value) ? value : undefined);
export const entriesOf = ({ value }: JinjaValue): Map<string, JinjaValue> | undefined =>
  value instanceof Map ? value : undefined;

export function floatText(value: number): string {
  const [digits, exponent] = value.toExponential().split("e");
  const power = Number(exponent);
  if (power < -4 || power >= 16) return `${digits}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

function escaped(character: string): string {
  const hex = (character.codePointAt(0) as number).toString(16);
  if (hex.length <= 2) return NAMED_ESCAPES[character] ?? `\\x${hex.padStart(2, "0")}`;
  return hex.length <= 4 ? `\\u${hex.padStart(4, "0")}` : `\\U${hex.padStart(8, "0")}`;
}

function quoted(text: string): string {
  const body = text.replace(UNPRINTABLE, escaped);
  return text.includes("'") && !text.includes('"') ? `"${body}"` : `'${body.replaceAll("'", "\\'")}'`;
}

function repr(item: JinjaValue): string {
  return typeof item.value === "string" ? quoted(item.value) : str(item);
}

/** As Python's `str`. An undefined value is empty, as in Jinja. */
export function str(item: JinjaValue): string {
  const { type, value } = item;
  if (type === "UndefinedValue") return "";
  if (type === "NullValue") return "None";
  if (type === "BooleanValue") return value ? "True" : "False";
  if (type === "FloatValue") return floatText(value as number);
  const items = itemsOf(item)?.map(repr);
  if (items && type === "TupleValue") return `(${items.join(", ")}${items.length === 1 ? "," : ""})`;
  if (items) return `[${items.join(", ")}]`;
  const entries = entriesOf(item);
  if (entries) return `{${[...entries].map(([key, each]) => `${quoted(key)}: ${repr(each)}`).join(", ")}}`;
  return String(value);
}

export function equals(left: JinjaValue, right: JinjaValue): boolean {
  const isNumeric = ({ value }: JinjaValue): boolean => typeof value === "number" || typeof value === "boolean";
  if (isNumeric(left) && isNumeric(right)) return Number(left.value) === Number(right.value);
  if (left.type !== right.type) return false;
  const items = itemsOf(left);
  const otherItems = itemsOf(right);
  if (items && otherItems)
    return items.length === otherItems.length && items.every((each, at) => equals(each, otherItems[at]));
  const entries = entriesOf(left);
  const others = entriesOf(right);
  if (!entries || !others) return left.value === right.value;
  return (
    entries.size === others.size &&
    [...entries].every(([key, each]) => others.has(key) && equals(each, others.get(key) as JinjaValue))
  );
}

function isSpace(character: string): boolean {
  return EXTRA_SPACES.includes(character) || (character !== "\uFEFF" && character.trim() === "");
}

/** `method` is `strip`, `lstrip` or `rstrip`. Without `characters` it strips spaces. */
export function strip(method: string, text: string, characters: unknown): string {
  const unwanted = typeof characters === "string" ? new Set(characters) : undefined;
  const isKept = (character: string): boolean => (unwanted ? !unwanted.has(character) : !isSpace(character));
  const all = [...text];
  const start = method === "rstrip" ? 0 : all.findIndex(isKept);
  const end = method === "lstrip" ? all.length : all.findLastIndex(isKept) + 1;
  return start < 0 ? "" : all.slice(start, end).join("");
}
