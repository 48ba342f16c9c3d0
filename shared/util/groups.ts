/** Groups and their items keep the order in which they were first met. Node 20 has no `Map.groupBy`. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The `group` of an item that has not been checked yet. An item with none is alone in one. */
export function groupKeyOf(item: unknown): unknown {
  return (item as { group?: unknown } | null)?.group ?? Symbol();
}
