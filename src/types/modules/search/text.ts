// Text as the module stores it, which is as C strings, and for words in a trie as 16-bit characters. All is latin1 here.

import { isUtf8 } from 'node:buffer';
import { latin1Bytes, Slice } from '../../../base/slice.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';

/** A trie takes no word of this many characters, nor one of over twice as many bytes. */
const TRIE_LIMIT = 256;

/** An argument, up to its first NUL. */
export function cString(arg: Slice): string {
  return arg.toLatin1().split('\0', 1)[0];
}

/** A string whose last byte is a NUL that is not part of it. */
export function loadText(io: ModuleReader, what: string): string {
  const text = io.slice().toLatin1();
  if (!text.endsWith('\0')) throw io.damage(`${what} does not end with a NUL`);
  return text.slice(0, -1);
}

export function saveText(io: ModuleWriter, text: string): void {
  io.string(Slice.of(`${text}\0`));
}

export function loadTexts(io: ModuleReader, what: string): string[] {
  return Array.from({ length: io.count(`the number of ${what}`) }, () => loadText(io, `one of the ${what}`));
}

export function saveTexts(io: ModuleWriter, texts: readonly string[]): void {
  io.unsigned(texts.length);
  for (const text of texts) saveText(io, text);
}

export function lowerAscii(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function lowerUnicode(text: string): string {
  const bytes = latin1Bytes(text);
  if (!isUtf8(bytes)) return lowerAscii(text);
  // One character at a time, since the module knows no final sigma.
  return Buffer.from(Array.from(bytes.toString(), (character) => character.toLowerCase()).join('')).toString('latin1');
}

/** The characters of UTF-8 as a trie holds them: unchecked, cut to 16 bits, and up to the first NUL. */
export function runesOf(text: string): number[] {
  const runes: number[] = [];
  for (let at = 0; at < text.length; ) {
    const lead = text.charCodeAt(at++);
    const following = lead < 0x80 ? 0 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    let rune = following === 0 ? lead : lead & (0x3f >> following);
    for (const end = at + following; at < end; at++) rune = (rune << 6) | (text.charCodeAt(at) & 0x3f);
    if ((rune & 0xffff) === 0) break;
    runes.push(rune & 0xffff);
  }
  return runes;
}

function runeText(rune: number): string {
  const trailing = (bits: number): number => 0x80 | (bits & 0x3f);
  if (rune < 0x80) return String.fromCharCode(rune);
  if (rune < 0x800) return String.fromCharCode(0xc0 | (rune >> 6), trailing(rune));
  return String.fromCharCode(0xe0 | (rune >> 12), trailing(rune >> 6), trailing(rune));
}

/** A word as it comes back out of a trie, or undefined if a trie does not take it. */
export function trieWord(text: string): string | undefined {
  if (text.length > 2 * TRIE_LIMIT) return undefined;
  const runes = runesOf(text);
  return runes.length > 0 && runes.length < TRIE_LIMIT ? runes.map(runeText).join('') : undefined;
}
