import { isUtf8 } from 'node:buffer';
import type { Slice } from './slice.js';

const PLAIN_WORD = /^[!#-&(-[\]-~]+$/;
/** Matches characters that could move the cursor or hide text. Built on demand, since compiling it is slow. */
const unsafeInText = (): RegExp => /["\\]|(?! )[\p{C}\p{Z}]/gu;
const UNSAFE_IN_BYTES = /[^ !#-[\]-~]/g;
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '"': '\\"',
  '\\': '\\\\',
};

function escaped(character: string, encoding: 'utf8' | 'latin1'): string {
  return SHORT_ESCAPES[character] ?? Buffer.from(character, encoding).toString('hex').replace(/../g, '\\x$&');
}

/** How many of the bytes `printable` shows. An escape takes four columns, so it is fewer for binary data. */
export function shownLength(bytes: Buffer, maxBytes: number): number {
  return Math.min(bytes.length, isUtf8(bytes) ? maxBytes : Math.ceil(maxBytes / 4));
}

/**
 * Bytes as text that is safe on a terminal. Anything but a plain word is quoted and escaped as redis-cli takes it.
 * Past `maxBytes`, it is cut and says how long it was.
 */
export function printable(content: Buffer | Slice, maxBytes = Number.POSITIVE_INFINITY): string {
  const bytes = content instanceof Uint8Array ? content : content.view();
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  let end = shownLength(bytes, maxBytes);
  while (encoding === 'utf8' && end < bytes.length && (bytes[end] & 0xc0) === 0x80) end--;
  const text = bytes.toString(encoding, 0, end);
  if (end === bytes.length && PLAIN_WORD.test(text)) return text;
  const safe = text.replace(encoding === 'utf8' ? unsafeInText() : UNSAFE_IN_BYTES, (unsafe) =>
    escaped(unsafe, encoding),
  );
  if (end < bytes.length) return `"${safe}"... (${bytes.length} bytes)`;
  return safe === text && /^[^ ']+$/.test(text) ? text : `"${safe}"`;
}

/** Escapes a message for the terminal, since it may contain names from a file. */
export function printableText(text: string): string {
  // Compiling the Unicode classes takes a millisecond.
  if (/^[ -~\n]*$/.test(text)) return text;
  return text.replace(/(?![ \n])[\p{C}\p{Z}]/gu, (unsafe) => escaped(unsafe, 'utf8'));
}
