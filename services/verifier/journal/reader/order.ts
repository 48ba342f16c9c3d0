/** One order for the entries of many segments: by time, then by the file's name, then by the place in it. */
import type { JobSegments } from "./journal-index.js";
import type { Segment } from "./segment.js";

interface Place {
  time: number;
  name: string;
  index: number;
}

/** Neighbours in one segment, to be taken from `last` down to `first`. */
export interface Run {
  segment: Segment;
  first: number;
  last: number;
}

function placeOf({ columns, file }: Segment, index: number): Place {
  return { time: columns.time[index], name: file.name, index };
}

function isLater(a: Place, b: Place): boolean {
  if (a.time !== b.time) return a.time > b.time;
  return a.name === b.name ? a.index > b.index : a.name > b.name;
}

/** How many of a segment's entries are no later than `place`. */
function countUpTo(segment: Segment, place: Place): number {
  let low = 0;
  let high = segment.columns.count;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isLater(placeOf(segment, middle), place)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Names the entry that a page starts with. It still works after newer entries come, or its file goes. */
export function cursorOf(segment: Segment, index: number): string {
  const { time, name } = placeOf(segment, index);
  return `${time}_${name}_${index}`;
}

function placeAt(cursor: string): Place {
  const [time, name, index] = cursor.split("_");
  return { time: Number(time), name, index: Number(index) };
}

export function* latestFirst(segments: JobSegments, cursor?: string): Generator<Run> {
  /** The latest entry that is left in each segment, the latest of all at the end. */
  const heads: { segment: Segment; place: Place }[] = [];
  const offer = (segment: Segment, left: number): void => {
    if (left === 0) return;
    const place = placeOf(segment, left - 1);
    heads.splice(heads.findLastIndex((head) => isLater(place, head.place)) + 1, 0, { segment, place });
  };
  for (const segment of segments.toReversed())
    offer(segment, cursor ? countUpTo(segment, placeAt(cursor)) : segment.columns.count);

  for (let head = heads.pop(); head; head = heads.pop()) {
    const { segment, place } = head;
    const rival = heads.at(-1);
    const first = rival ? Math.min(place.index, countUpTo(segment, rival.place)) : 0;
    yield { segment, first, last: place.index };
    offer(segment, first);
  }
}
