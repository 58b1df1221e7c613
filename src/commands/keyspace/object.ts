import { INT32_MAX } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, KEY_AFTER_SUBCOMMAND } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { helpCommand } from '../../engine/subcommands.js';

/** Redis shares one object for each integer below this, and reports INT32_MAX as its refcount. */
const SHARED_INTEGERS = 10000;
const SHARED_REFERENCE_COUNT = INT32_MAX;

const NO_FREQUENCY = new CommandError(
  'ERR An LFU maxmemory policy is not selected, access frequency not tracked. Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.',
);

const content = new Slice();

function subcommand(name: string, answer: (client: Client, row: Row) => void): Command {
  return {
    name: `object|${name}`,
    arity: 3,
    flags: ['readonly'],
    keys: KEY_AFTER_SUBCOMMAND,
    run(client: Client, args: Args): void {
      const row = client.find(args[2], 'peek');
      if (row === NO_ROW) client.reply.nil();
      else answer(client, row);
    },
  };
}

export const OBJECT_COMMANDS: readonly Command[] = [
  subcommand('encoding', ({ db, reply }, row) => reply.text(db.encoding(row))),
  subcommand('refcount', ({ db, engine, reply }, row) => {
    const mayShare = db.encoding(row) === 'int' && !engine.behaves(BEHAVIOUR.unsharedIntegers);
    const integer = mayShare ? db.string(row, content).toInt64() : undefined;
    reply.integer(integer !== undefined && integer >= 0 && integer < SHARED_INTEGERS ? SHARED_REFERENCE_COUNT : 1);
  }),
  subcommand('idletime', ({ db, reply }, row) => reply.integer(db.attributes.idle.get(row) ?? 0)),
  subcommand('freq', ({ db, reply }, row) => {
    const frequency = db.attributes.frequency.get(row);
    if (frequency === undefined) throw NO_FREQUENCY;
    reply.integer(frequency);
  }),
  helpCommand('object', {
    'ENCODING <key>': 'Name the form in which the value is stored.',
    'FREQ <key>': 'Give the logarithmic count of recent accesses, under an LFU policy.',
    'IDLETIME <key>': 'Give the seconds since the last access.',
    'REFCOUNT <key>': 'Tell how many references a server would hold to the value.',
  }),
];
