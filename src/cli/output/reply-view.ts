// Prints a RESP2 reply as redis-cli does, with `--raw` or without.
import { printableText } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import { quoteWord } from '../../encoding/resp/quote-word.js';
import type { Reply } from '../../encoding/resp/reply-reader.js';
import { print, stdout } from './stdout.js';

function scalarBytes(reply: Reply): Buffer {
  if ('bytes' in reply) return reply.bytes;
  if ('text' in reply) return Buffer.from(reply.kind === 'error' ? `${reply.text}\n` : reply.text, 'latin1');
  return Buffer.from('value' in reply ? String(reply.value) : '');
}

/** The raw form: a line for each item. Control characters are escaped only on a terminal. */
export function printRawReply(reply: Reply, isTerminal: boolean): void {
  if ('items' in reply && reply.items.length > 0) {
    for (const item of reply.items) printRawReply(item, isTerminal);
    return;
  }
  if (isTerminal) stdout.utf8(printableText(scalarBytes(reply).toString().replaceAll('\r\n', '\n')));
  else stdout.buffer(scalarBytes(reply));
  print();
}

function scalarText(reply: Reply): string {
  if ('items' in reply) return '(empty array)';
  if ('bytes' in reply) return quoteWord(Slice.of(reply.bytes));
  if ('value' in reply) return `(${reply.kind}) ${reply.value}`;
  if (!('text' in reply)) return '(nil)';
  return `${reply.kind === 'error' ? '(error) ' : ''}${printableText(Buffer.from(reply.text, 'latin1').toString())}`;
}

/** The form for people: numbered, quoted and with types. */
export function printReply(reply: Reply, indent = 0): void {
  if (!('items' in reply) || reply.items.length === 0) {
    print(scalarText(reply));
    return;
  }
  const width = String(reply.items.length).length;
  reply.items.forEach((item, index) => {
    stdout.latin1(`${String(index + 1).padStart(index === 0 ? width : indent + width)}) `);
    printReply(item, indent + width + 2);
  });
}
