// The options and wording that `convert` and `split` share, and `push` in part.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { CONFLICT_POLICIES } from '../jobs/convert/merge.js';
import { count, listOf } from './option-values.js';
import { counted } from './output/units.js';
import { addReadOptions, addReportOptions } from './shared-options.js';
import { addRecipientOptions } from './storage-options.js';

function databasePair(text: string): [number, number] {
  const numbers = text.split(':');
  if (numbers.length !== 2) throw new InvalidArgumentError('It is written FROM:TO, such as 3:0.');
  return [count(numbers[0]), count(numbers[1])];
}

function prefixPairs(text: string, earlier: [string, string][] = []): [string, string][] {
  const sign = text.indexOf('=');
  if (sign < 0) throw new InvalidArgumentError('It is written OLD=NEW, and either may be empty.');
  return [...earlier, [text.slice(0, sign), text.slice(sign + 1)]];
}

export function addEditOptions(command: Command): Command {
  return command
    .optionsGroup('Changing the chosen keys:')
    .option('--map-db <from:to,...>', 'move a database to another number', listOf(databasePair))
    .option('--rename-prefix <old=new>', 'rename the keys that begin with old; may be repeated', prefixPairs)
    .option('--drop-expiry', 'make all keys and fields permanent');
}

export function addCombineOptions(command: Command): Command {
  command
    .option('--force', 'replace an existing output')
    .option('--target <server>', "who must load the output, such as valkey-8.0 (default: the source's writer)")
    .option('--allow-loss', 'write the output even if the target cannot hold all of the data');
  addEditOptions(command).addOption(
    new Option('--on-conflict <which>', 'of two keys with the same name: keep the first, or replace it by the last')
      .choices(CONFLICT_POLICIES)
      .default('error'),
  );
  return addRecipientOptions(addReadOptions(addReportOptions(command)));
}

/** The end of a summary line: how many duplicate keys were left out, if any. */
export function describeConflicts(conflicts: number): string {
  return conflicts > 0 ? `; ${counted(conflicts, 'duplicate key')} left out` : '';
}
