import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { crc32, deflateRawSync } from "node:zlib";
import { isKnownColumn } from "../../dist/shared/rows/columns.js";
import { readRows } from "../../dist/shared/rows/read-rows.js";
import { scratch } from "./processes.js";

/** All that reading a file gives: its rows with their places, its notes, and the error that ended it. */
export async function outcomeOf(path) {
  const outcome = { rows: [], places: [], notes: [], error: undefined };
  const options = { isColumn: (name) => isKnownColumn(name, {}), note: (message) => outcome.notes.push(message) };
  try {
    for await (const { row, place } of readRows(path, options)) {
      outcome.rows.push(row);
      outcome.places.push(place);
    }
  } catch (error) {
    if (error.code !== "unreadable_file") throw error;
    outcome.error = error.message;
  }
  return outcome;
}

export function folderOf(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

function littleEndian(...fields) {
  const bytesOf = ([size, value]) => Buffer.from(new Uint32Array([value]).buffer, 0, size);
  return Buffer.concat(fields.map(bytesOf));
}

export function zipOf(parts) {
  const bodies = [];
  const index = [];
  let offset = 0;
  for (const [name, text] of Object.entries(parts)) {
    const content = Buffer.from(text);
    const packed = deflateRawSync(content);
    const sizes = littleEndian([4, crc32(content)], [4, packed.length], [4, content.length], [4, name.length]);
    const common = Buffer.concat([littleEndian([4, 20], [2, 8], [4, 0]), sizes]);
    const place = littleEndian([2, 0], [4, 0], [4, 0], [4, offset]);
    index.push(Buffer.concat([Buffer.from("PK\x01\x02\x14\0"), common, place, Buffer.from(name)]));
    bodies.push(Buffer.concat([Buffer.from("PK\x03\x04"), common, Buffer.from(name), packed]));
    offset += bodies.at(-1).length;
  }
  const list = Buffer.concat(index);
  const end = littleEndian([4, 0], [2, index.length], [2, index.length], [4, list.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, list, Buffer.from("PK\x05\x06"), end]);
}

/** `sheets` has each title's rows. A cell is text, or its own XML. Style 1 is a date, and 2 a number with a unit. */
export function workbookOf(sheets, strings = "") {
  const cell = (text) => (text.startsWith("<c") ? text : `<c t="inlineStr"><is><t>${text}</t></is></c>`);
  const rowsOf = (rows) => rows.map((cells) => `<row>${cells.map(cell).join("")}</row>`).join("");
  const link = (id, kind, target) => `<Relationship Id="${id}" Type="any/${kind}" Target="${target}"/>`;
  const titles = Object.keys(sheets);
  const links = [
    ...titles.map((title) => link(title, "worksheet", `${title}.xml`)),
    link("a", "sharedStrings", "/xl/strings.xml"),
    link("b", "styles", "styles.xml"),
  ];
  const format = '<numFmts><numFmt numFmtId="164" formatCode="[Red]0 &quot;days&quot;"/></numFmts>';
  return zipOf({
    "_rels/.rels": `<Relationships>${link("a", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}</Relationships>`,
    "xl/workbook.xml": `<workbook>${titles.map((title) => `<sheet name="${title}" r:id="${title}"/>`).join("")}</workbook>`,
    "xl/strings.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml": `<styleSheet>${format}<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
    ...Object.fromEntries(
      titles.map((title) => [`xl/${title}.xml`, `<worksheet>${rowsOf(sheets[title])}</worksheet>`]),
    ),
  });
}
