/** Reads the ask-and-reflect structure of a reasoning trace. */
import type { Reading } from "../reading/reading.js";
import { type Tag, tagsIn } from "../reading/spans.js";

export interface Pair {
  ask: string;
  reflect: string;
}

export interface Structure {
  hasThink: boolean;
  /** Asks directly followed by a reflect that says something, inside a think block. */
  pairs: Pair[];
  /** Asks that do not end in a question mark. */
  nonQuestions: number;
  /** Tags with no partner, asks with no reflect, and reflects with no ask. */
  orphans: number;
}

/** Adds a section's faults to `structure`, and returns its pairs. */
function readSection(text: string, structure: Structure): Pair[] {
  const pairs: Pair[] = [];
  let ask = "";
  let open: Tag | undefined;
  /** Where an ask that awaits its reflect ended. */
  let askEnd: number | undefined;
  const abandon = (): void => {
    structure.orphans += Number(open !== undefined) + Number(askEnd !== undefined);
    open = askEnd = undefined;
  };

  for (const tag of tagsIn(text, ["ask", "reflect"])) {
    if (!tag.closes) {
      const continuesPair =
        tag.name === "reflect" && !open && askEnd !== undefined && text.slice(askEnd, tag.start).trim() === "";
      if (!continuesPair) abandon();
      open = tag;
    } else if (open?.name !== tag.name) {
      structure.orphans++;
    } else {
      const content = text.slice(open.end, tag.start).trim();
      if (tag.name === "ask") ask = content;
      if (tag.name === "ask" && !/[?？]$/.test(content)) structure.nonQuestions++;
      if (tag.name === "reflect" && askEnd === undefined) structure.orphans++;
      else if (tag.name === "reflect" && content) pairs.push({ ask, reflect: content });
      askEnd = tag.name === "ask" ? tag.end : undefined;
      open = undefined;
    }
  }
  abandon();
  return pairs;
}

/** Pairs count only in a block of reasoning that was closed. */
export function readStructure({ completion, sections, awaitedCloser }: Reading): Structure {
  const structure: Structure = { hasThink: false, pairs: [], nonQuestions: 0, orphans: 0 };
  const unclosed = awaitedCloser === undefined ? undefined : sections.at(-1);
  for (const section of sections) {
    const text = completion.slice(section.start, section.end);
    const pairs = text.includes("<") ? readSection(text, structure) : [];
    if (section.kind !== "reasoning" || section === unclosed) continue;
    structure.hasThink = true;
    for (const pair of pairs) structure.pairs.push(pair);
  }
  return structure;
}

export function writePair({ ask, reflect }: Pair): string {
  return `<ask>${ask}</ask><reflect>${reflect}</reflect>`;
}
