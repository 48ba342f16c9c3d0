/** A spreadsheet would run these as formulas, or turn them into numbers, dates and truth values. */
const NOT_TAKEN_AS_TEXT = /^[\s=+\-@＝＋－＠]|^[$€£(.]?\d[\d\s.,:/%)eE+-]*$|^(true|false)$/i;

function cell(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return `"${NOT_TAKEN_AS_TEXT.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

export function csvLine(values: readonly unknown[]): string {
  return `${values.map(cell).join(",")}\r\n`;
}
