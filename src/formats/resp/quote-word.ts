import type { Slice } from '../../bytes/slice.js';

const ESCAPES: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\b': '\\b',
  '\x07': '\\a',
  '"': '\\"',
  '\\': '\\\\',
};

/** A word as MONITOR and redis-cli show it: always in quotes, and in ASCII. */
export function quoteWord(word: Slice): string {
  const escaped = (byte: string): string => ESCAPES[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `"${word.toLatin1().replace(/[^ !#-[\]-~]/g, escaped)}"`;
}
