import type { Client } from '../../../../engine/client.js';
import type { Args, Command } from '../../../../engine/command.js';
import { DICTIONARIES } from '../records.js';
import { cString, trieWord } from '../text.js';

function edit(change: 'add' | 'delete'): Command['run'] {
  return (client, args) => {
    const dictionaries = DICTIONARIES.read(client);
    const name = cString(args[1]);
    const words = dictionaries.get(name) ?? new Set();
    const before = words.size;
    for (const arg of args.slice(2)) {
      const word = trieWord(arg.toLatin1());
      if (word !== undefined) words[change](word);
    }
    if (words.size > 0) dictionaries.set(name, words);
    else dictionaries.delete(name);
    if (words.size !== before) DICTIONARIES.store(client, dictionaries);
    client.reply.integer(Math.abs(words.size - before));
  };
}

function ftDictDump(client: Client, args: Args): void {
  const words = [...(DICTIONARIES.read(client).get(cString(args[1])) ?? [])].sort();
  client.reply.set(words.length);
  for (const word of words) client.reply.text(word);
}

export const DICTIONARY_COMMANDS: readonly Command[] = [
  { name: 'ft.dictadd', arity: -3, flags: ['write', 'denyoom'], run: edit('add') },
  { name: 'ft.dictdel', arity: -3, flags: ['write'], run: edit('delete') },
  { name: 'ft.dictdump', arity: 2, flags: ['readonly'], run: ftDictDump },
];
