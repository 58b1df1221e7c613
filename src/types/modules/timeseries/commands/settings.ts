// The settings of a series, from a command's options and otherwise from the server's configuration.

import { UsageError } from '../../../../base/errors.js';
import { type Int64, narrow } from '../../../../base/numbers/integers.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { type AggregationName, aggregationNamed } from '../aggregations.js';
import { CHUNK_SIZES, DUPLICATE_POLICIES, type DuplicatePolicy, type Label, type Settings } from '../series.js';
import type { Grid } from '../timestamps.js';
import { argsAfter, doubleOr, integerOr, lowerCase, positionOf, seriesError } from './arguments.js';

const MILLISECONDS_IN: Readonly<Record<string, number>> = { '': 1, m: 1, s: 1e3, M: 6e4, h: 3.6e6, d: 8.64e7 };

const policyNamed = (name: string): DuplicatePolicy | undefined =>
  DUPLICATE_POLICIES.find((policy) => policy === name.toLowerCase());

const isChunkSize = (size: Int64): boolean =>
  size >= CHUNK_SIZES.least && size <= CHUNK_SIZES.most && Number(size) % 8 === 0;

/** The policy after DUPLICATE_POLICY or ON_DUPLICATE, if the command has that keyword. */
export function policyOption(args: Args, keyword: string): DuplicatePolicy | undefined {
  const after = argsAfter(args, keyword);
  if (!after) return undefined;
  if (after.length === 0) throw seriesError("Couldn't parse DUPLICATE_POLICY");
  const policy = policyNamed(after[0].toLatin1());
  if (policy) return policy;
  throw seriesError('Unknown DUPLICATE_POLICY');
}

function labelsOption(words: Args): Label[] {
  return Array.from({ length: words.length >> 1 }, (_, index): Label => {
    const [name, value] = [words[2 * index].toLatin1(), words[2 * index + 1].toLatin1()];
    if (name === '' || value === '' || /^[^\0]*[(),]/.test(value)) throw seriesError("Couldn't parse LABELS");
    return [name, value];
  });
}

function asksCompression(args: Args): boolean {
  const after = argsAfter(args, 'encoding');
  if (!after) return positionOf(args, 'uncompressed') < 0;
  if (after.length === 0) throw arityError(args);
  if (!['compressed', 'uncompressed'].includes(lowerCase(after[0]))) throw seriesError('unknown ENCODING parameter');
  return after[0].isWord('compressed');
}

/** The settings that a command states. */
export function settingsOptions(args: Args): Partial<Settings> & Pick<Settings, 'isCompressed'> {
  const settings: Partial<Settings> = {};
  const [labels, retention, chunkSize, ignore] = ['labels', 'retention', 'chunk_size', 'ignore'].map((keyword) =>
    argsAfter(args, keyword),
  );
  if (labels) settings.labels = labelsOption(labels);
  if (retention) {
    settings.retention = integerOr("Couldn't parse RETENTION", retention[0]);
    if (settings.retention < 0) throw new CommandError("TSDB: Couldn't parse RETENTION");
  }
  if (chunkSize) {
    settings.chunkSize = Number(integerOr("Couldn't parse CHUNK_SIZE", chunkSize[0]));
    if (!isChunkSize(settings.chunkSize)) {
      throw seriesError(
        `CHUNK_SIZE value must be a multiple of 8 in the range [${CHUNK_SIZES.least} .. ${CHUNK_SIZES.most}]`,
      );
    }
  }
  const isCompressed = asksCompression(args);
  const policy = policyOption(args, 'duplicate_policy');
  if (policy) settings.duplicatePolicy = policy;
  if (ignore) {
    settings.ignoreMaxTimeDiff = integerOr("Couldn't parse IGNORE", ignore[0]);
    settings.ignoreMaxValDiff = doubleOr("Couldn't parse IGNORE", ignore[1]);
    if (settings.ignoreMaxTimeDiff < 0 || settings.ignoreMaxValDiff < 0)
      throw seriesError('IGNORE arguments cannot be negative');
  }
  return { ...settings, isCompressed };
}

function configured<T>(client: Client, name: string, initial: string, parse: (text: string) => T | undefined): T {
  const text = client.engine.store.assumptions.moduleSetting(name, initial);
  const value = parse(text);
  if (value !== undefined) return value;
  throw new UsageError(`the configuration sets ${name} to "${text}", which no server accepts`, {
    hint: 'Correct it in the file that --config names.',
  });
}

const wholeNumber = (text: string): Int64 | undefined => (/^\d{1,18}$/.test(text) ? narrow(BigInt(text)) : undefined);

export function configuredPolicy(client: Client): DuplicatePolicy {
  return configured(client, 'ts-duplicate-policy', 'block', policyNamed);
}

export function configuredChunkSize(client: Client): number {
  return configured(client, 'ts-chunk-size-bytes', String(CHUNK_SIZES.initial), (text) =>
    isChunkSize(Number(text)) ? Number(text) : undefined,
  );
}

export function configuredCompression(client: Client): boolean {
  return configured(client, 'ts-encoding', 'compressed', (text) => text.toLowerCase() !== 'uncompressed');
}

/** The settings of a series that a command creates. */
export function newSettings(client: Client, given: ReturnType<typeof settingsOptions>): Settings {
  return {
    labels: [],
    ...given,
    retention: given.retention ?? configured(client, 'ts-retention-policy', '0', wholeNumber),
    chunkSize: given.chunkSize ?? configuredChunkSize(client),
    duplicatePolicy: given.duplicatePolicy ?? configuredPolicy(client),
    ignoreMaxTimeDiff: given.ignoreMaxTimeDiff ?? configured(client, 'ts-ignore-max-time-diff', '0', wholeNumber),
    ignoreMaxValDiff:
      given.ignoreMaxValDiff ??
      configured(client, 'ts-ignore-max-val-diff', '0', (text) => (Number(text) >= 0 ? Number(text) : undefined)),
  };
}

/** A rule, and a destination, that the configuration gives to every series that a sample creates. */
export interface CompactionPolicy extends Grid {
  aggregation: AggregationName;
  retention: Int64;
}

/** Such as `avg:1h:30d` or `max:1M:0:10s`: the aggregation, the bucket, the retention and perhaps an alignment. */
function parsePolicy(text: string): CompactionPolicy | undefined {
  const [name, ...spans] = text.split(':');
  const aggregation = aggregationNamed(name);
  const [bucketDuration, retention, alignment = 0] = spans.map((span) => {
    const [, count, unit] = /^(\d+)([msMhd]?)$/.exec(span) ?? [];
    return Number(count) * MILLISECONDS_IN[unit];
  });
  const isValid =
    aggregation &&
    spans.length <= 3 &&
    bucketDuration > 0 &&
    Number.isSafeInteger(bucketDuration + retention + alignment);
  return isValid ? { aggregation, bucketDuration, retention, alignment } : undefined;
}

export function compactionPolicies(client: Client): CompactionPolicy[] {
  return configured(client, 'ts-compaction-policy', '', (text) => {
    const policies = text.split(';').filter(Boolean).map(parsePolicy);
    return policies.every((policy) => policy !== undefined) ? policies : undefined;
  });
}
