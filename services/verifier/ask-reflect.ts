/** Reads the ask-and-reflect structure of a reasoning trace. */
import { type Tag, tagsIn } from "../../shared/spans.js";

export interface Structure {
  hasThink: boolean;
  /** Asks directly followed by a reflect that says something, inside a think block. */
  pairs: number;
  /** Asks that do not end in a question mark. */
  nonQuestions: number;
  /** Tags with no partner, asks with no reflect, and reflects with no ask. */
  orphans: number;
}

/** `startsThinking` is for a prompt that has already opened the think block. */
export function readStructure(text: string, startsThinking: boolean): Structure {
  const structure = { hasThink: false, pairs: 0, nonQuestions: 0, orphans: 0 };
  let thinking = startsThinking;
  let pairsInBlock = 0;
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
      if (tag.closes && thinking) Object.assign(structure, { hasThink: true, pairs: structure.pairs + pairsInBlock });
      if (tag.closes || !thinking) pairsInBlock = 0;
      thinking = !tag.closes;
    } else if (!tag.closes) {
      const continuesPair =
        tag.name === "reflect" && !open && askEnd !== undefined && text.slice(askEnd, tag.start).trim() === "";
      if (!continuesPair) abandon();
      open = tag;
    } else if (open?.name !== tag.name) {
      structure.orphans++;
    } else {
      if (tag.name === "ask" && !/[?？]$/.test(text.slice(open.end, tag.start).trimEnd())) structure.nonQuestions++;
      if (tag.name === "reflect" && askEnd === undefined) structure.orphans++;
      else if (tag.name === "reflect" && /\S/.test(text.slice(open.end, tag.start))) pairsInBlock++;
      askEnd = tag.name === "ask" ? tag.end : undefined;
      open = undefined;
    }
  }
  abandon();
  return structure;
}
