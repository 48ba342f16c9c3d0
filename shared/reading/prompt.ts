/** Finds a block of reasoning that the prompt opened for the model. */
import type { Found, Markers } from "./markers.js";
import { Scanner } from "./scanner.js";
import { ANY_CLOSER } from "./sections.js";

export interface OpenedBlock {
  opener: string;
  closer: string;
}

/** A prompt may also only ask for the tag, as in "Reason in <think> tags". That opens nothing. */
function opensBlock(prompt: string, last: Found, previous: Found | undefined): boolean {
  const after = prompt.slice(last.end);
  if (after.trim() === "") return true;
  if (previous?.marker.kind === "assistant" && !/\w/.test(prompt.slice(previous.end, last.start))) return true;
  const before = prompt.slice(Math.max(0, last.start - 20), last.start);
  return /(?:^|\n)Assistant:\s*$/.test(before) || (before.endsWith("\n") && /^\r?\n/.test(after));
}

export function blockOpenedBy(prompt: string, markers: Markers): OpenedBlock | undefined {
  let previous: Found | undefined;
  let last: Found | undefined;
  const scanner = new Scanner(prompt, markers);
  for (let found = scanner.next(0); found; found = scanner.next(found.end)) {
    previous = last;
    last = found;
  }
  if (!last) return undefined;
  const { marker, text: opener } = last;
  if (marker.kind === "open") return opensBlock(prompt, last, previous) ? { opener, closer: marker.closer } : undefined;
  const isChannel = marker.kind === "channel" && !marker.isFinal && opener.endsWith("<|message|>");
  // The completion may have been decoded with its tokens or without.
  return isChannel ? { opener, closer: ANY_CLOSER } : undefined;
}
