// The options of a follower that say how its log is stored.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError, type Warn } from '../../base/errors.js';
import { parseSize } from '../../base/size.js';
import { parseDuration } from '../../base/time.js';
import { isBucketUrl, isWebUrl } from '../../io/bucket/names.js';
import { readIdentities, recipientsFor } from '../../io/codecs/age-keys.js';
import type { Encoding } from '../../io/codecs/encode.js';
import { type CodecStack, type DecryptOptions, type EncryptOptions, parseStack } from '../../io/codecs/stack.js';
import { orNothing } from '../../io/file-error.js';
import { STANDARD_STREAM } from '../../io/input/finder.js';
import { manifestsIn } from '../../io/input/manifests.js';
import { STATE_MARK } from '../../io/output/follower-lease.js';

/** A duration is milliseconds, or text such as `7d`. */
export interface LogOptions extends EncryptOptions, DecryptOptions {
  /**
   * A directory or an `s3://` location: a new one, or one that an earlier run wrote. If its name ends in `.gz`, `.zst`
   * or `.age`, each part is compressed or encrypted.
   */
  output: string;
  /** Go on after the end of a log that something else wrote. */
  force?: boolean;
  /** How much history to keep. What is older is folded into the base. By default all is kept. */
  keep?: number | string;
  /** For a log in segments: the longest time between two of them, 5 seconds by default. */
  shipEvery?: number | string;
  /** For a log in segments: how many bytes of commands may wait in memory, `256mb` by default. */
  buffer?: number | string;
  /** For a log in segments: how long a replaced part stays for its readers, an hour by default. */
  grace?: number | string;
}

/** Durations are milliseconds. */
export interface LogSettings extends DecryptOptions {
  isSegmented: boolean;
  encoding: Encoding;
  /** What the encoding adds to the name of each part. */
  suffix: string;
  force: boolean;
  keep: number;
  /** How much time one part may cover, since a fold takes whole parts. */
  partSpan: number;
  shipEvery: number;
  buffer: number;
  grace: number;
  /** For the bucket, in seconds. */
  timeout: number | undefined;
  warn: Warn;
}

const PARTS_IN_A_KEEP = 8;
const SHORTEST = { keep: 1000, shipEvery: 100 } as const;
const LONGEST_INTERVAL = 3_600_000;
const SUFFIXES = { gzip: '.gz', zstd: '.zst' } as const;
const PLAIN: CodecStack = { tar: false, compression: undefined, age: false };

/** A directory that holds a plain log stays plain, whatever its name ends in. */
function stackOf(output: string): CodecStack {
  const [manifest] = isBucketUrl(output) ? [] : (orNothing(() => manifestsIn(output)) ?? []);
  const text = manifest && orNothing(() => readFileSync(join(output, manifest), 'latin1'));
  if (text && !text.startsWith(STATE_MARK)) return PLAIN;
  const stack = parseStack(output.replace(/\/+$/, ''));
  if (!stack.tar) return stack;
  const hint = 'Leave .tar out of the name: with .gz, .zst or .age, each part is compressed or encrypted.';
  throw new UsageError('an archive cannot be added to, so --follow writes a directory', { file: output, hint });
}

/** Throws for options that cannot work, before anything is written. */
export function logSettings(options: LogOptions & { timeout?: number }, warn: Warn): LogSettings {
  const { output, force = false, identity, timeout } = options;
  if (output === STANDARD_STREAM) throw new UsageError('--follow writes a directory, not standard output');
  if (isWebUrl(output)) throw new UsageError('--follow writes a directory or an s3:// location, not a web address');
  const { compression, age } = stackOf(output);
  const keep = options.keep === undefined ? Infinity : parseDuration(options.keep);
  const shipEvery = parseDuration(options.shipEvery ?? '5s');
  if (keep < SHORTEST.keep) throw new UsageError('--keep takes at least 1s');
  if (shipEvery < SHORTEST.shipEvery || shipEvery > LONGEST_INTERVAL)
    throw new UsageError('--ship-every takes 100ms to 1h');
  if (age && keep < Infinity && readIdentities(options).length === 0) {
    throw new UsageError('--keep reads the old history in order to compact it, so an encrypted log needs --identity', {
      hint: 'Pass the file of a secret key to --identity, or leave --keep out.',
    });
  }
  return {
    isSegmented: isBucketUrl(output) || age || compression !== undefined,
    encoding: { compression, recipients: recipientsFor(output, age, options) },
    suffix: (compression ? SUFFIXES[compression] : '') + (age ? '.age' : ''),
    force,
    keep,
    partSpan: Math.max(keep / PARTS_IN_A_KEEP, SHORTEST.keep),
    shipEvery,
    buffer: parseSize(options.buffer ?? '256mb'),
    grace: parseDuration(options.grace ?? '1h'),
    identity,
    timeout,
    warn,
  };
}
