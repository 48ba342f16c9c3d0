/** Text only ever enters the page as text nodes, so nothing that a model wrote can become markup. */

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function find<Found extends HTMLElement = HTMLElement>(selector: string): Found {
  return document.querySelector(selector) as Found;
}

export function brief(value: number): string {
  return String(Number(value.toPrecision(3)));
}

export function signed(value: number): string {
  return `${value > 0 ? "+" : ""}${value.toFixed(3)}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Leaves the parent alone if it has these children already, so that none loses the focus. */
export function showChildren(parent: HTMLElement, children: readonly HTMLElement[]): void {
  const areShown =
    children.length === parent.children.length && children.every((each, at) => each === parent.children[at]);
  if (!areShown) parent.replaceChildren(...children);
}
