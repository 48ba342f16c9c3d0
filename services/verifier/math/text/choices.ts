/** Multiple-choice letters. */

const LETTER = /^\(?([A-Ja-j])[).]?$/;
/** "(C) 12" or "C. 12". */
const LABELLED = /^(?:\(([A-J])\)|([A-J])[.):])(?: |(?=\d))(.+)$/;
const DOUBTS_LETTER =
  /\([A-J]\)|\b[A-J](?:[.)]|$| [A-J]\b)|^(?:[+*/=]|or\b|and\b)|\b(?:or [A-J]|not|wrong|incorrect)\b/;

/** The choice letter that tidied text opens with, and the text after it. With no letter, all of it is the rest. */
export function splitChoice(text: string): { letter?: string; rest?: string } {
  const plain = text
    .replace(/^(?:\\text ?)?\{([^{}]{1,80})\}/, "$1 ")
    .replace(/ +/g, " ")
    .trim()
    .replace(/^(option|choice|answer) /i, "");
  const alone = LETTER.exec(plain)?.[1];
  if (alone) return { letter: alone.toUpperCase() };
  const [, bracketed, dotted, rest] = LABELLED.exec(plain) ?? [];
  return rest && !DOUBTS_LETTER.test(rest) ? { letter: bracketed ?? dotted, rest } : { rest: text };
}

const SEVERAL_LETTERS = /^[A-E](?:(?: ?, ?| and |, and )?[A-E]){1,4}$/;

/** The letters of an answer that picks several choices, such as "ACD" or "D, A, C". */
export function choiceLetters(text: string): string | undefined {
  if (text.length > 60) return undefined;
  const plain = text
    .replace(/\\text|[{}]/g, " ")
    .replace(/ +/g, " ")
    .trim();
  if (!SEVERAL_LETTERS.test(plain)) return undefined;
  const letters = plain.replace(/[^A-E]/g, "");
  const sorted = [...new Set(letters)].sort().join("");
  // Letters in a row that are out of order name a figure or a product.
  return sorted.length === letters.length && (plain !== letters || letters === sorted) ? sorted : undefined;
}
