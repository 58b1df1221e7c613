// Tells the jobs that end too soon to stall the caller's event loop, and that a thread would only slow down.

import { openSync, readdirSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { compressionOf } from '../io/codecs/compression.js';
import { parseStack } from '../io/codecs/stack.js';
import { isArchive } from '../io/codecs/tar-header.js';
import { orNothing, statsIfAny } from '../io/file-error.js';
import { STANDARD_STREAM } from '../io/input/finder.js';
import { descriptorBytes, Input } from '../io/input/input.js';
import type { JobCall } from './jobs.js';

/** The slowest jobs take about 30 ms for this many bytes, while their code is still cold. */
const MAX_SMALL_BYTES = 64 * 1024;
/** What opening a file is counted as, so that the search of a large directory ends soon. */
const BYTES_PER_FILE = 512;
const ANY_URL = /^[\w+]+:\/\//;
const ENCRYPTED = /^(age-encryption|-----BEGIN AGE)/;

/** Packed bytes count as endless, since a few of them can stand for gigabytes. */
function weightOf(input: Input): number {
  if (input.size > MAX_SMALL_BYTES) return input.size;
  return compressionOf(input) || isArchive(input) || ENCRYPTED.test(input.peekText(0, 16)) ? Infinity : input.size;
}

function weightOfFile(path: string, { size }: Stats): number {
  const input = new Input({ name: path, modifiedAt: 0 }, descriptorBytes(openSync(path, 'r'), size, path));
  try {
    return weightOf(input);
  } finally {
    input.close();
  }
}

/** It stops counting once it is beyond `room`. A missing file weighs nothing, unless it may be in an archive. */
function weightOfPath(path: string, room: number): number {
  const stats = statsIfAny(path);
  if (!stats) return statsIfAny(dirname(path))?.isDirectory() ? 0 : Infinity;
  if (!stats.isDirectory()) return stats.isFile() ? weightOfFile(path, stats) : Infinity;
  let weight = 0;
  for (const name of readdirSync(path)) {
    weight += BYTES_PER_FILE;
    if (weight > room) break;
    weight += weightOfPath(join(path, name), room - weight);
  }
  return weight;
}

function weightOfName(name: string): number {
  if (name === STANDARD_STREAM || ANY_URL.test(name)) return Infinity;
  return orNothing(() => weightOfPath(name, MAX_SMALL_BYTES)) ?? Infinity;
}

/** A bucket or a codec would have the job's thread wait for another. */
function isPlainOutput(name: string): boolean {
  return !ANY_URL.test(name) && orNothing(() => parseStack(name).stem) === name;
}

const isText = (value: unknown): value is string => typeof value === 'string';

/** `inputs` are the sources that were given as bytes or streams. */
export function isSmallJob({ job, names, options }: JobCall, inputs: ReadonlyMap<string, Input>): boolean {
  const { baseline, keysFrom, dir, output, patch, replicaof, signal } = options;
  if (job === 'pull' || job === 'follow') return false;
  // Only the end of its thread can stop a job that waits for a server.
  if (signal && (job === 'push' || job === 'revert')) return false;
  if (replicaof !== undefined || ![output, patch].filter(isText).every(isPlainOutput)) return false;
  const weights = [...names, baseline, keysFrom, dir].filter(isText).map((name) => {
    const input = inputs.get(name);
    return input ? weightOf(input) : weightOfName(name);
  });
  return weights.reduce((sum, weight) => sum + weight, 0) <= MAX_SMALL_BYTES;
}
