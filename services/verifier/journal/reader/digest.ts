/** Digests of 52 bits, which a number holds exactly. They tell texts apart for counting, and guard nothing. */
import { hash } from "node:crypto";
import { avalanche } from "../../../../shared/util/random.js";

const DIGITS = 13;
/** For a shorter text, the call into OpenSSL costs more than the hashing. */
const LONG_TEXT = 256;
const HIGH_BITS = 20;

export const digestFrom = (digits: string): number => Number.parseInt(digits, 16);
export const digitsOf = (digest: number): string => digest.toString(16).padStart(DIGITS, "0");

export function digestOf(text: string): number {
  if (text.length >= LONG_TEXT) return digestFrom(hash("sha1", text).slice(0, DIGITS));
  let low = 0x811c9dc5;
  let high = text.length;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    low = Math.imul(low ^ code, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + code, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (avalanche(high) >>> (32 - HIGH_BITS)) * 2 ** 32 + (avalanche(low) >>> 0);
}
