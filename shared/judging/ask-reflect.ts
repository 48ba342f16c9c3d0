/** Reads the ask-and-reflect structure of a reasoning trace. */
import { type Tag, tagsIn } from "../spans.js";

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

/** The `prompt` may already have opened the think block. */
export function readStructure(text: string, prompt?: string | null): Structure {
  const structure: Structure = { hasThink: false, pairs: [], nonQuestions: 0, orphans: 0 };
  let thinking = prompt?.trimEnd().endsWith("<think>") ?? false;
  let [pairsInBlock, ask]: [Pair[], string] = [[], ""];
  let open: Tag | undefined;
  /** Where an ask that awaits its reflect ended. */
  let askEnd: number | undefined;
  const abandon = (): void => {
    structure.orphans += Number(open !== undefined) + Number(askEnd !== undefined);
    open = askEnd = undefined;
  };

  for (const tag of tagsIn(text, ["think", "ask", "reflect"])) {
    if (tag.name === "think") {
      abandon();
      if (tag.closes && thinking) {
        structure.hasThink = true;
        for (const pair of pairsInBlock) structure.pairs.push(pair);
      }
      if (tag.closes || !thinking) pairsInBlock = [];
      thinking = !tag.closes;
    } else if (!tag.closes) {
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
      else if (tag.name === "reflect" && content) pairsInBlock.push({ ask, reflect: content });
      askEnd = tag.name === "ask" ? tag.end : undefined;
      open = undefined;
    }
  }
  abandon();
  return structure;
}

export function writePair({ ask, reflect }: Pair): string {
  return `<ask>${ask}</ask><reflect>${reflect}</reflect>`;
}
