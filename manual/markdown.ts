export const code = (text: string): string => `\`${text}\``;

/** Outside code, these would be read as markup. */
function cell(text: string): string {
  const escaped = text.split("`").map((part, index) => (index % 2 ? part : part.replace(/[<*]/g, "\\$&")));
  return escaped.join("`").replaceAll("|", "\\|").replaceAll("\n", " ");
}

export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string => `| ${cells.map(cell).join(" | ")} |`;
  return [line(header), `|${"---|".repeat(header.length)}`, ...rows.map(line)].join("\n");
}

export const sentence = (text: string): string => cell(/[.?]$/.test(text) ? text : `${text}.`);

export function page(title: string, ...parts: (string | false | undefined)[]): string {
  const notice = "<!-- Generated from the schemas by `npm run reference`. Edit those, and not this page. -->";
  return `${[notice, `# ${title}`, ...parts].filter(Boolean).join("\n\n")}\n`;
}
