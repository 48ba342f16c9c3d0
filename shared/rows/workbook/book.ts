/** What a workbook's sheets share: their list, the strings and the formats. */
import { posix } from "node:path";
import { badFile } from "../row.js";
import type { Archive } from "./archive.js";
import { type DateKind, dateKindOf } from "./dates.js";
import { RichText } from "./rich-text.js";

/** The strings are held in memory. */
const MAX_STRING_CHARACTERS = 500_000_000;
const MAX_STRINGS = 20_000_000;

export interface Sheet {
  title: string;
  part: string;
  isHidden: boolean;
}

export interface Book {
  archive: Archive;
  sheets: Sheet[];
  strings: string[];
  /** For each style of cell. */
  dateKinds: (DateKind | undefined)[];
  isFrom1904: boolean;
}

interface Link {
  id?: string;
  kind: string;
  part: string;
}

/** The parts that `part` refers to. Those of the archive itself belong to "". */
async function linksOf(archive: Archive, part: string): Promise<Link[]> {
  const folder = posix.dirname(part);
  const list = posix.join(folder, "_rels", `${posix.basename(part)}.rels`);
  const links: Link[] = [];
  if (!archive.has(list)) return links;
  await archive.read(list, {
    open(tag, { Id, Type = "", Target = "" }) {
      if (tag !== "Relationship") return;
      links.push({ id: Id, kind: posix.basename(Type), part: posix.resolve("/", folder, Target).slice(1) });
    },
  });
  return links;
}

async function readStrings(name: string, archive: Archive, part: string): Promise<string[]> {
  const strings: string[] = [];
  const text = new RichText();
  let characters = 0;
  await archive.read(part, {
    open: (tag) => text.open(tag),
    text(piece) {
      characters += piece.length;
      text.add(piece);
    },
    close(tag) {
      text.close(tag);
      if (tag === "si") strings.push(text.take());
      if (characters > MAX_STRING_CHARACTERS || strings.length > MAX_STRINGS)
        throw badFile(name, `has over ${MAX_STRINGS} texts or ${MAX_STRING_CHARACTERS} characters; save it as CSV`);
    },
  });
  return strings;
}

async function readDateKinds(archive: Archive, part: string): Promise<Book["dateKinds"]> {
  const codes = new Map<number, string | undefined>();
  const formats: number[] = [];
  let section = "";
  await archive.read(part, {
    open(tag, { numFmtId = "0", formatCode }) {
      if (tag === "numFmts" || tag === "cellXfs") section = tag;
      if (tag === "numFmt" && section === "numFmts") codes.set(Number(numFmtId), formatCode);
      if (tag === "xf" && section === "cellXfs") formats.push(Number(numFmtId));
    },
    close(tag) {
      if (tag === section) section = "";
    },
  });
  return formats.map((id) => dateKindOf(id, codes.get(id)));
}

async function findMainPart(name: string, archive: Archive): Promise<string> {
  const main = (await linksOf(archive, "")).find(({ kind }) => kind === "officeDocument")?.part;
  if (main?.endsWith(".bin")) throw badFile(name, "is a binary .xlsb workbook; save it as .xlsx or CSV");
  if (main) return main;
  if (archive.has("content.xml")) throw badFile(name, "is an OpenDocument file, such as .ods; save it as .xlsx or CSV");
  throw badFile(name, "is a zip archive, not a workbook; unpack it, and name the folder");
}

export async function readBook(name: string, archive: Archive): Promise<Book> {
  const main = await findMainPart(name, archive);
  const links = await linksOf(archive, main);
  const book: Book = { archive, sheets: [], strings: [], dateKinds: [], isFrom1904: false };
  await archive.read(main, {
    open(tag, attributes) {
      if (tag === "workbookPr") book.isFrom1904 ||= ["1", "true"].includes(attributes.date1904 ?? "");
      if (tag !== "sheet") return;
      const { name: title = "", state = "visible" } = attributes;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      const link = links.find((each) => each.id === id);
      if (!link) throw new Error(`the sheet "${title}" is missing`);
      if (link.kind === "worksheet") book.sheets.push({ title, part: link.part, isHidden: state !== "visible" });
    },
  });
  if (book.sheets.length === 0) throw badFile(name, "is an Office document with no sheets, not a file of rows");
  for (const { kind, part } of links) {
    if (kind === "sharedStrings") book.strings = await readStrings(name, archive, part);
    if (kind === "styles") book.dateKinds = await readDateKinds(archive, part);
  }
  return book;
}
