// The options that mean the same in every subcommand.

import { type Command, Option } from 'commander';
import { UsageError } from '../base/errors.js';
import { TTL_KINDS } from '../pipeline/key-bounds.js';
import type { ReadOptions } from '../pipeline/open-data.js';
import {
  clock,
  commandNumber,
  commandRange,
  commandWord,
  count,
  duration,
  listOf,
  repeatable,
  seconds,
  size,
  slotRange,
  time,
  valueType,
} from './option-values.js';
import { warn } from './output/messages.js';
import { progressBar } from './output/progress.js';
import { addIdentityOption } from './storage-options.js';

const FORMATS = ['table', 'json', 'jsonl', 'csv'] as const;
export type Format = (typeof FORMATS)[number];

export interface ReportFlags {
  format: Format;
}

export const SOURCE_HELP = 'an RDB or AOF file, an AOF directory, a JSONL export, a URL, or - for standard input';

export type ReadFlags = Omit<ReadOptions, 'skipCommands'> & { skipCommand?: string[] };

/** `others` are the formats that only this command has. */
export function addReportOptions(command: Command, ...others: string[]): Command {
  return command
    .optionsGroup('Report:')
    .addOption(new Option('--format <format>', 'how to print').choices([...FORMATS, ...others]).default('table'))
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }));
}

/** The options for a log that cannot be replayed as it is. */
function addLogOptions(command: Command): Command {
  return command
    .optionsGroup('Reading a log:')
    .option('--config <file>', "the server's redis.conf, for its renamed commands, encoding limits and other settings")
    .option(
      '--max-memory <size>',
      'the most memory to take; a larger log is replayed in parts (default: most of what is free)',
      size,
    )
    .option('--allow-truncated', "read a log whose tail is cut off, as the server's aof-load-truncated does")
    .option(
      '--skip-command <glob,...>',
      "replay without these commands, such as a module's 'graph.*'",
      listOf(commandWord),
    );
}

/** Reads the list before the job begins, and only once, since it may be a pipe. */
async function loadKeyList(command: Command): Promise<void> {
  const path: string | undefined = command.getOptionValue('keysFrom');
  if (path === undefined) return;
  if (path === '-' && command.args.includes('-')) {
    throw new UsageError('standard input cannot be both a source and the list of --keys-from', {
      hint: 'Save one of them as a file.',
    });
  }
  const { readKeyList } = await import('../pipeline/key-list.js');
  command.setOptionValue('keysFrom', await readKeyList(path, warn));
}

export function addReadOptions(command: Command): Command {
  command
    .optionsGroup('Choosing keys:')
    .option('--db <n,...>', 'only these databases', listOf(count))
    .option('--match <glob>', "only keys that match, such as 'user:*'; may be repeated", repeatable)
    .option('--exclude <glob>', 'leave out keys that match; may be repeated', repeatable)
    .option('--regex <pattern>', 'only keys that match this regular expression')
    .option('--keys-from <file>', 'only the keys in this list: one on each line, or CSV or JSONL with a "key"')
    .option('--type <type,...>', 'only these types', listOf(valueType))
    .option('--slots <n[-m],...>', 'only these cluster slots', listOf(slotRange))
    .addOption(new Option('--ttl <which>', 'only keys with no expiry, or only keys with any').choices(TTL_KINDS))
    .option('--min-ttl <duration>', 'only keys that expire, with at least this long left, such as 90m', duration)
    .option('--max-ttl <duration>', 'only keys that expire, with at most this long left', duration)
    .option('--min-size <size>', 'only keys of at least this size in a snapshot, such as 10kb', size)
    .option('--max-size <size>', 'only keys of at most this size', size)
    .option('--min-length <n>', 'only keys with at least this many elements, or strings of this many bytes', count)
    .option('--drop-modules', 'leave out module values, module aux data and key metadata')
    .option(
      '--clock <snapshot|now|time>',
      'leave out keys that have expired by this time; "snapshot" keeps them all',
      clock,
      'snapshot',
    )
    .hook('preAction', loadKeyList);
  return addReplayOptions(command);
}

/** The log options, and those that choose a moment of its history. */
export function addReplayOptions(command: Command): Command {
  addLogOptions(command)
    .option('--until <time>', "replay up to this time, such as 2026-12-20T14:02Z or '10m ago'", time)
    .option('--before <n>', 'stop just before command number n, as `log` numbers them', commandNumber)
    .option('--skip <n[-m],...>', 'replay without the commands that have these numbers', listOf(commandRange));
  return addIdentityOption(addServerOptions(command));
}

/** The options for a source that is a URL. None takes a password, since other users can see a process's arguments. */
export function addServerOptions(command: Command): Command {
  return command
    .optionsGroup('Reaching a server (the password is in its URL, $REDISCLI_AUTH or $VALKEYCLI_AUTH):')
    .option('--user <name>', 'the ACL user, unless the URL names one')
    .option('--tls-ca <file>', 'the CA certificates to trust for rediss://')
    .option('--tls-cert <file>', 'a client certificate')
    .option('--tls-key <file>', "that certificate's key")
    .option('--tls-servername <name>', "the name in the server's certificate, if it is not the URL's host")
    .option('--timeout <duration>', 'how long a server may stay silent (default: 30s)', seconds)
    .option('--retries <n>', 'how often to try again in a row (default: 3, or 60 while following)', count)
    .option('--prefer-replica', 'with Sentinel or Cluster, read from a replica if one is in sync')
    .option('--scan', 'read with SCAN and DUMP, where replication is forbidden; not a point-in-time copy');
}

/** The flags as a job takes them, with warnings and progress going to stderr. */
export function jobOptions<T extends ReadFlags>(flags: T): T & ReadOptions {
  return { ...flags, skipCommands: flags.skipCommand, onWarning: warn, onProgress: progressBar() };
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    'after',
    `\nExamples:\n${examples.map((example) => `  redis-tool ${example}`).join('\n')}`,
  );
}
