import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import { deleteAndLog } from '../../../engine/key-changes.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import { comparisonOption, satisfies } from './comparison.js';
import { stringAt } from './string-keys.js';

const NOT_A_STRING = new CommandError('ERR Key should be of string type if conditions are specified');
const BAD_CONDITION = new CommandError('ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE');

const content = new Slice();

function meetsCondition(client: Client, row: Row, [, , option, operand]: Args): boolean {
  if (client.db.type(row) !== 'string') throw NOT_A_STRING;
  const comparison = comparisonOption(option);
  if (!comparison) throw BAD_CONDITION;
  return satisfies(client.db.string(row, content), comparison, operand);
}

function deleteIf(client: Client, key: Slice, row: Row, condition: boolean): void {
  if (condition) deleteAndLog(client, key, row);
  client.reply.integer(condition ? 1 : 0);
}

export const CONDITIONAL_DELETE_COMMANDS: readonly Command[] = [
  {
    name: 'delex',
    arity: -2,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '8.4' },
    run(client: Client, args: Args): void {
      if (args.length !== 2 && args.length !== 4) throw wrongArity('delex');
      const row = client.find(args[1]);
      deleteIf(client, args[1], row, row !== NO_ROW && (args.length === 2 || meetsCondition(client, row, args)));
    },
  },
  {
    name: 'delifeq',
    arity: 3,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: { valkey: '9.0' },
    run(client: Client, [, key, operand]: Args): void {
      const row = client.findString(key);
      deleteIf(client, key, row, satisfies(stringAt(client, row, content), 'ifeq', operand));
    },
  },
];
