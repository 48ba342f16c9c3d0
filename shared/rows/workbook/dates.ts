/** A workbook keeps a date as a count of days, and only the cell's format tells it from a number. */

export type DateKind = "date" | "time" | "duration";

const DAY_SECONDS = 86_400;
/** Ranges of the built-in formats. Those from 27 to 36 and from 50 on are Asian. */
const BUILT_IN: [first: number, last: number, kind: DateKind][] = [
  [14, 17, "date"],
  [18, 21, "time"],
  [22, 22, "date"],
  [27, 36, "date"],
  [45, 45, "time"],
  [46, 46, "duration"],
  [47, 47, "time"],
  [50, 58, "date"],
  [71, 81, "date"],
];
const LITERALS = /"[^"]*"|[\\_*]./g;
const ELAPSED = /\[(h+|m+|s+)\]/i;
/** Colours, conditions and locales. */
const BRACKETS = /\[[^[\]]*\]/g;

export function dateKindOf(id: number, code?: string): DateKind | undefined {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2];
  const bare = code.replace(LITERALS, "");
  if (ELAPSED.test(bare)) return "duration";
  const letters = bare.replace(BRACKETS, "").replace(/general|standard/gi, "");
  if (/[dy]/i.test(letters)) return "date";
  if (/[hs]/i.test(letters)) return "time";
  return /m/i.test(letters) ? "date" : undefined;
}

function clockText(seconds: number): string {
  const whole = Math.abs(seconds);
  const parts = [whole / 3600, (whole % 3600) / 60, whole % 60];
  return (seconds < 0 ? "-" : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

/** In the form of ISO 8601, or null if no calendar has the date. */
export function dateText(days: number, kind: DateKind, isFrom1904: boolean): string | null {
  const seconds = Math.round(days * DAY_SECONDS);
  if (kind === "duration" || (kind === "time" && days < 1)) return clockText(seconds);
  // Excel counts a 29 February 1900, which there never was.
  const origin = isFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const text: string | null = new Date(origin + 1000 * seconds).toJSON();
  return text?.replace(/(T00:00:00)?\.000Z$/, "") ?? null;
}
