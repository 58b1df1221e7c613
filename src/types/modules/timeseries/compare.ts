// Series are compared by what a client can read. The order of rules, the bounds of chunks and the samples past
// retention do not count, since a restart or a replay changes them.

import { isDeepStrictEqual } from 'node:util';
import { roundTripText } from '../../../base/numbers/doubles.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import { printable } from '../../../base/printable.js';
import { latin1Bytes } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { ChangeList } from '../../common/changes.js';
import { type ContentHasher, hashFacts } from '../../common/hashing.js';
import type { EditOutcome } from '../../type-definition.js';
import type { ModuleEdit } from '../module-type.js';
import type { Sample } from './chunks/chunk.js';
import { describeRule, encodingOf, openSample } from './content.js';
import type { Series } from './series.js';

/** All but the samples: each fact under its part and, where there are several, its name. Both are latin1. */
function factsOf(series: Series): Map<string, string> {
  const { settings, source } = series;
  const facts = new Map([
    ['retention', String(settings.retention)],
    ['chunk size', String(settings.chunkSize)],
    ['encoding', encodingOf(settings)],
    // Old releases store no policy where later ones store their default.
    ['duplicate policy', settings.duplicatePolicy ?? 'block'],
    ['ignore', `${settings.ignoreMaxTimeDiff} ${settings.ignoreMaxValDiff}`],
    ['labels', settings.labels.map((label) => label.map((text) => printable(latin1Bytes(text))).join('=')).join(' ')],
  ]);
  if (source !== undefined) facts.set('source', printable(latin1Bytes(source)));
  const { last } = series;
  if (last && !isDeepStrictEqual(last, series.chunks.at(-1)?.samples().at(-1))) {
    facts.set('answer to TS.GET', `${roundTripText(last.value)} at ${last.timestamp}`);
  }
  // Renaming keys can leave a series with two rules to one destination.
  const note = (name: string, fact: string): unknown =>
    facts.set(name, [...(facts.get(name)?.split('; ') ?? []), fact].sort().join('; '));
  for (const rule of series.rules) {
    const open = openSample(rule);
    note(`rule:${rule.destination}`, describeRule(rule));
    if (open) note(`open bucket of rule:${rule.destination}`, `${roundTripText(open.value)} at ${open.timestamp}`);
  }
  return facts;
}

export function fingerprintSeries(series: Series, hasher: ContentHasher): void {
  for (const fact of factsOf(series)) hasher.addMember(hashFacts(hasher.newMember(), fact));
  for (const { timestamp, value } of series.samples()) {
    hasher.sequence.number(timestamp);
    // A NaN has many patterns of bits.
    if (Number.isNaN(value)) hasher.sequence.word(-1);
    else hasher.sequence.number(value);
  }
}

interface Difference<Name, Value> {
  name: Name;
  before: Value | undefined;
  after: Value | undefined;
}

function differingFacts(a: Series, b: Series): Difference<string, string>[] {
  const [before, after] = [factsOf(a), factsOf(b)];
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((name) => ({ name, before: before.get(name), after: after.get(name) }))
    .filter((fact) => fact.before !== fact.after);
}

function* differingSamples(a: Series, b: Series): Generator<Difference<Int64, number>> {
  const [olds, news] = [a.samples(), b.samples()];
  let old: Sample | undefined = olds.next().value;
  let fresh: Sample | undefined = news.next().value;
  while (old || fresh) {
    const name = (!fresh || (old && old.timestamp < fresh.timestamp) ? (old as Sample) : fresh).timestamp;
    const [before, after] = [old, fresh].map((sample) => (sample?.timestamp === name ? sample.value : undefined));
    if (!Object.is(before, after)) yield { name, before, after };
    if (before !== undefined) old = olds.next().value;
    if (after !== undefined) fresh = news.next().value;
  }
}

export function listSeriesChanges(a: Series, b: Series, changes: ChangeList): void {
  function list(part: string, { name, before, after }: Difference<string | undefined, unknown>): void {
    const change = changes.add(before === undefined ? 'added' : after === undefined ? 'removed' : 'changed', part);
    if (change) Object.assign(change, { name: name === undefined ? undefined : latin1Bytes(name), before, after });
  }
  for (const fact of differingFacts(a, b)) {
    const [part, ...name] = fact.name.split(':');
    list(part, { ...fact, name: name.length > 0 ? name.join(':') : undefined });
  }
  for (const sample of differingSamples(a, b)) list('sample', { ...sample, name: String(sample.name) });
}

/** Whether the last timestamp, on which retention and the next write depend, is that of the last of ordered samples. */
function isRegular(series: Series): boolean {
  let previous: Int64 = -1;
  for (const { timestamp } of series.stored()) {
    if (timestamp <= previous) return false;
    previous = timestamp;
  }
  return series.count === 0 || (previous === series.lastTimestamp && BigInt.asIntN(64, BigInt(previous)) >= 0);
}

/**
 * Edits samples only, and only where each command does just what it says: a rule would write to other keys, IGNORE
 * would drop samples, and an earlier last timestamp would bring back samples that are past retention.
 */
export function patchSeries(a: Series, b: Series, { batch, key }: ModuleEdit): EditOutcome {
  const { ignoreMaxTimeDiff, ignoreMaxValDiff } = a.settings;
  const isPlain = a.rules.length === 0 && ignoreMaxTimeDiff === 0 && ignoreMaxValDiff === 0;
  if (!isPlain || differingFacts(a, b).length > 0 || ![a, b].every(isRegular)) return 'declined';
  const additions: Word[][] = [];
  const deletions: Word[][] = [];
  for (const { name: timestamp, before, after } of differingSamples(a, b)) {
    // No command stores an infinity, turns a number into NaN, or changes the sign of the last sample's zero.
    if (after !== undefined && (!Number.isFinite(after) || after === before)) return 'declined';
    if (after !== undefined) additions.push(['TS.ADD', key, timestamp, roundTripText(after), 'ON_DUPLICATE', 'LAST']);
    else if (timestamp >= b.horizon) deletions.push(['TS.DEL', key, timestamp, timestamp]);
  }
  const movesHorizonBack = a.settings.retention !== 0 && b.lastTimestamp < a.lastTimestamp;
  if (movesHorizonBack || additions.length + deletions.length > b.count) return 'declined';
  for (const command of [...additions, ...deletions]) batch.commandOf(command);
  return 'edited';
}
