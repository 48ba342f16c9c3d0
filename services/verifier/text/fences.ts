/** Finds Markdown's fenced blocks, even those that share a line with other text. */

export interface Fenced {
  /** In lower case. */
  label: string;
  content: string;
  isClosed: boolean;
}

/** A word that ends its line, or one of these with the content beside it. */
const LABEL = /^(?:[ \t]{0,4}([\w+#-]{1,20})[ \t\r]{0,20}\n|(json|sqlite|sql)\b)/i;
const NOT_LABELS = new Set(["select", "with"]);

export function fencedIn(text: string): Fenced[] {
  const pieces = text.split("```");
  return pieces.flatMap((piece, index) => {
    if (index % 2 === 0) return [];
    const found = LABEL.exec(piece);
    const word = (found?.[1] ?? found?.[2] ?? "").toLowerCase();
    const label = NOT_LABELS.has(word) ? "" : word;
    return [{ label, content: piece.slice(label && found ? found[0].length : 0), isClosed: index < pieces.length - 1 }];
  });
}

/** The last block with one of these labels, or else the last with none. */
export function lastFenced(text: string, labels: readonly string[]): Fenced | undefined {
  const blocks = fencedIn(text).filter(({ content, isClosed }) => isClosed || content.trim() !== "");
  return blocks.findLast(({ label }) => labels.includes(label)) ?? blocks.findLast(({ label }) => label === "");
}
