/** Finds what the words around a marked answer take back. */
import type { Marked } from "./boxes.js";

const CONTEXT = 120;
const OFFERED_AFTER =
  /^(?:[\s$,.(]|\\[)\] ,;]|\\q?quad|\\text\{){0,12}(?:or|maybe|perhaps|possibly)(?: (?:maybe|perhaps|possibly))?[\s}]{1,4}(?=[-\d$\\(])([^\n]{1,80}?)(?:\.?$|\.\s|,\s|\n| [a-z]{2})/i;
const OFFERED_BEFORE =
  /\beither ([^\n]{1,40}?),? or (?:\$|\\\()? ?$|(?:answer is |<answer>)([^\n<]{1,40}?)(?:<\/answer>)?,? or $/i;
const DENIED = /(?:\bnot|n't)(?: (?:think|believe|be|that|equal|to)){0,2} (?:\$|\\\()? ?$/i;

export interface Hedge {
  /** Another answer that is offered, as in "\boxed{5} or 6". It may be only another form of the same. */
  alternative?: string;
  denied: boolean;
}

export function hedgeAround(text: string, { at, end }: Marked): Hedge {
  const before = text.slice(Math.max(0, at - CONTEXT), at);
  const after = text.slice(end, end + CONTEXT).replace(/<\/answer>.*/s, "");
  const earlier = OFFERED_BEFORE.exec(before);
  const later = OFFERED_AFTER.exec(after)?.[1].replace(/^([^(]*)\)$/, "$1");
  return { alternative: earlier?.[1] ?? earlier?.[2] ?? later, denied: DENIED.test(before) };
}
