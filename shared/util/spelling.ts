/** Finds the word that a slip of the fingers stands for. */

/** One letter is added, dropped or changed, or two neighbours are swapped. */
function isOneSlipApart(first: string, second: string): boolean {
  let same = 0;
  while (same < first.length && first[same] === second[same]) same++;
  const a = first.slice(same);
  const b = second.slice(same);
  const isSwap = a[0] === b[1] && a[1] === b[0] && a.slice(2) === b.slice(2);
  return isSwap || a.slice(1) === b.slice(1) || a.slice(1) === b || a === b.slice(1);
}

export function nearestWord(word: string, known: Iterable<string>): string | undefined {
  return [...known].find((each) => isOneSlipApart(word, each));
}
