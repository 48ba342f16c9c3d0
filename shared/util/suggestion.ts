/** Suggests what a mistyped name was meant to be. */
import { distance } from "fastest-levenshtein";

/** Longer text is no slip of the fingers, and comparing it would take time. */
const MAX_CHARACTERS = 100;

const plain = (name: string): string => name.toLowerCase().replace(/^-+/, "").replaceAll("-", "_");
const sortedLetters = (name: string): string => [...name].sort().join("");

/** Lower is nearer. Above 1, it is too far to be suggested. */
function farness(typed: string, name: string): number {
  const edits = distance(typed, name);
  // Two letters that changed places are one slip.
  const slips = edits === 2 && sortedLetters(typed) === sortedLetters(name) ? 1 : edits;
  const byEdits = slips / Math.max(1, Math.floor(Math.max(typed.length, name.length) / 3));
  const isPart = Math.min(typed.length, name.length) >= 3 && (name.includes(typed) || typed.startsWith(name));
  const isInitials = typed === name.replace(/([^_])[^_]*_?/g, "$1") && typed.length > 1;
  // Of equally good ones, that with the fewest edits wins.
  return Math.min(byEdits * 0.9, isPart || isInitials ? 0.9 : Infinity) + edits / (10 * MAX_CHARACTERS);
}

export function nearest(typed: string, names: Iterable<string>): string | undefined {
  if (typed.length > MAX_CHARACTERS) return undefined;
  const ranked = [...names].map((name) => ({ name, far: farness(plain(typed), plain(name)) }));
  return ranked.filter(({ far }) => far <= 1).sort((a, b) => a.far - b.far)[0]?.name;
}

/** A sentence to end an error's message with, or nothing if no name is near. */
export function suggestion(typed: string, names: Iterable<string>): string {
  const name = nearest(typed, names);
  return name === undefined ? "" : `. Did you mean "${name}"?`;
}
