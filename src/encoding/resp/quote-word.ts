import type { Slice } from '../../base/slice.js';

const ESCAPES: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\b': '\\b',
  '\x07': '\\a',
  '"': '\\"',
  '\\': '\\\\',
};

/** A latin1 character as `splitWords` reads any byte between double quotes. */
export function hexEscape(byte: string): string {
  return `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

/** A word as MONITOR and redis-cli show it: always in quotes, and in ASCII. */
export function quoteWord(word: Slice): string {
  const escaped = (byte: string): string => ESCAPES[byte] ?? hexEscape(byte);
  return `"${word.toLatin1().replace(/[^ !#-[\]-~]/g, escaped)}"`;
}
