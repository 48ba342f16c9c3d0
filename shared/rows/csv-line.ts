/** A spreadsheet would run these as formulas, or turn them into numbers, dates and truth values. */
const NOT_TAKEN_AS_TEXT = [
  /^[\s=+\-@#＝＋－＠]/,
  /^[$€£(.]?\d[\d\s.,:/%)e+-]{0,40}([ap]m?)?$/i,
  /^[\d\s/-]{0,4}(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[\d\s.,/-]{0,12}$/i,
  /^(true|false|\d+)$/i,
];

function cell(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return `"${NOT_TAKEN_AS_TEXT.some((pattern) => pattern.test(text)) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

export function csvLine(values: readonly unknown[]): string {
  return `${values.map(cell).join(",")}\r\n`;
}
