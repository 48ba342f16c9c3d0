/** Tells Windows-1252 from damaged UTF-8 and from other code pages. The patterns read bytes as Latin-1. */

/** The characters of 0x80 to 0x9F. Node 20's TextDecoder gives control codes for them, unless it is streaming. */
const HIGH_CHARACTERS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const UNASSIGNED = /[\x81\x8d\x8f\x90\x9d]/;
/** Western words have few accents in a row, while Cyrillic, Greek and Chinese are nothing but high bytes. */
const OTHER_SCRIPT = /([\xa1-\xff])(?!\1)[\xa1-\xff]{5}/;
const UTF8_CHARACTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
/** Valid UTF-8 by chance: a letter before a closing mark, as in „weiß“ and « café », or a product, as in 2×½. */
const CHANCE_CHARACTER = /^([\xc7-\xcd\xd1-\xe1\xe7-\xed][\x85\x92-\x94\x96\x97\xa0\xab\xbb]+|\xd7[\xbc-\xbe])$/;

export function couldBeWindows1252(bytes: Buffer): boolean {
  const text = bytes.toString("latin1");
  if (UNASSIGNED.test(text) || OTHER_SCRIPT.test(text)) return false;
  return (text.match(UTF8_CHARACTER) ?? []).every((character) => CHANCE_CHARACTER.test(character));
}

export function decodeWindows1252(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => HIGH_CHARACTERS[byte.charCodeAt(0) - 0x80]);
}
