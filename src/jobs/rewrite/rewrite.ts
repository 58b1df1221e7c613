import { UsageError } from '../../base/errors.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { type Source, sourceSize } from '../../io/input/source.js';
import { type Destination, fileDestination } from '../../io/output/destination.js';
import { directoryDestination } from '../../io/output/directory-destination.js';
import { requireUntouched } from '../../io/output/in-place.js';
import type { OutputOptions } from '../../io/output/replacing.js';
import type { Loss } from '../../model/losses.js';
import { parseTarget } from '../../model/target.js';
import { whileCheckingBase } from '../../pipeline/check-alongside.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { isLonePart, withSource } from '../../pipeline/open-source.js';
import { chooseRecipient, type Recipient, recipientNames, recipientOfLayout } from '../common/recipient.js';
import type { WritePlan } from '../common/write-data.js';
import type { CarryingLog } from './carry.js';
import { readCarrying } from './carry.js';
import { LogWriter } from './log-writer.js';

export interface RewriteOptions extends ReadOptions, OutputOptions {
  /** A file, a directory for a multi-part log, or `-` for standard output. Give this or `inPlace`. */
  output?: string;
  inPlace?: boolean;
  /** Whether the data is written as a snapshot or as commands. By default, as the source begins. */
  preamble?: boolean;
  /** Read the output back and compare it before it is put in place. True by default. */
  check?: boolean;
  /** The server that must load the output, such as `redis-7.4`. By default the source's writer. */
  target?: string;
  /** Write the output even though the target cannot hold all of the data. */
  allowLoss?: boolean;
}

export interface Rewritten {
  source: string;
  output: string;
  format: Source['format'];
  base: WritePlan['form'];
  target: string;
  /** A server of the other family that loads it too, where the source may have come from either. */
  alsoFor?: string;
  keys: number;
  /** Sizes are in bytes, not counting a manifest. */
  before: { size: number; commands: number };
  after: { size: number; commands: number };
  checked: boolean;
  /** How many of the commands after it were carried over as they were, for the sake of an unknown module. */
  carried?: number;
  losses: Loss[];
}

/** A directory of shards is rewritten as one snapshot would be. */
const formatOf = ({ format }: Source): Source['format'] => (format === 'shards' ? 'rdb' : format);

async function recipientFor(data: Data, form: WritePlan['form'], options: RewriteOptions): Promise<Recipient> {
  const { source, dataset } = data;
  const forms = form === 'snapshot' && options.preamble === undefined ? ([form, 'commands'] as const) : [form];
  const chosen = await chooseRecipient(dataset, [data], { ...options, forms, mayGuess: source.format === 'jsonl' });
  if (chosen.form !== form) {
    options.onWarning?.(
      'the log does not show whether Redis or Valkey wrote its last commands, so the data is written as commands, ' +
        'which both load; with --target it is a snapshot',
    );
  }
  if (source.format === 'aof-dir') return recipientOfLayout(chosen, 'aof-dir', options);
  return formatOf(source) !== 'rdb' && chosen.form === 'snapshot'
    ? recipientOfLayout(chosen, 'preamble', options)
    : chosen;
}

async function rewriteInto(
  destination: Destination,
  log: CarryingLog,
  recipient: Recipient,
  options: RewriteOptions,
): Promise<Rewritten> {
  const { data } = log;
  const { source } = data;
  const { form } = recipient;
  const { output = source.name, check = true } = options;
  const writer = new LogWriter(log, recipient, options);
  await writer.writeTo(destination);
  return {
    source: source.name,
    output,
    format: source.format === 'jsonl' || (formatOf(source) === 'rdb' && form === 'commands') ? 'aof' : formatOf(source),
    base: form,
    ...recipientNames(recipient),
    keys: writer.keys,
    before: { size: sourceSize(source), commands: data.log?.commands ?? 0 },
    after: { size: writer.size, commands: writer.commands },
    checked: check,
    ...(log.carried && { carried: log.carried.count }),
    losses: writer.ledger.all,
  };
}

/** Throws unless the output can replace the source, in a format that whatever reads the source can still load. */
function requireReplaceable(source: Source, { preamble }: RewriteOptions): void {
  const refuse = (problem: string, hint = 'Write a copy with -o.'): UsageError =>
    new UsageError(problem, { file: source.name, hint });
  if (source.shards)
    throw refuse('shards are rewritten in place one at a time', 'Name one of them, or write a copy with -o.');
  if (source.format === 'jsonl') throw refuse('--in-place would replace this JSONL export with a log');
  if (source.format === 'rdb' && preamble === false)
    throw refuse('--in-place with --no-preamble would replace this snapshot with a file of commands');
  if (isLonePart(source)) {
    throw refuse(
      'this is one part of a multi-part log, and rewriting it alone would change what the log holds',
      'Name its directory.',
    );
  }
  requireUntouched(source);
}

/** Writes the smallest log with the same data. A single file stays one file, and a multi-part log stays multi-part. */
export async function rewrite(name: string, options: RewriteOptions): Promise<Rewritten> {
  const { output, inPlace = false, target } = options;
  if (inPlace === (output !== undefined))
    throw new UsageError('give either an output with -o, or --in-place', {
      hint: '-o PATH writes a compacted copy. --in-place replaces the source, and is for copies and stopped servers.',
    });
  if (target !== undefined) parseTarget(target);
  return withSource(name, options, async (source) => {
    if (inPlace) requireReplaceable(source, options);
    const base = (options.preamble ?? beginsWithSnapshot(source.parts[0])) ? 'snapshot' : 'commands';
    const open = source.format === 'aof-dir' ? directoryDestination : fileDestination;
    const openFor = (form: WritePlan['form']): Destination =>
      open(output ?? source.parts[0].name, { ...options, sources: [source], base: form });
    // It is opened before the replay, so that a wrong output is refused at once.
    let destination = openFor(base);
    try {
      const rewritten = await whileCheckingBase(source, options, async (reading) => {
        const log = await readCarrying(source, reading);
        const recipient = await recipientFor(log.data, base, options);
        if (recipient.form !== base && source.format === 'aof-dir') {
          // The base's file name ends in .rdb or .aof, so another form needs another destination.
          destination.discard();
          destination = openFor(recipient.form);
        }
        return rewriteInto(destination, log, recipient, options);
      });
      if (inPlace) requireUntouched(source);
      destination.commit();
      return rewritten;
    } finally {
      destination.discard();
    }
  });
}
