// A series as the fields of a TSDB-TYPE value, in every encoding version.
import { DamageError, UnsupportedError } from '../../../base/errors.js';
import { type Int64, UINT64_MAX } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import { AGGREGATION_NAMES, AGGREGATIONS, type AggregationName, Aggregator } from './aggregations.js';
import { BitString } from './chunks/bit-string.js';
import { type Chunk, SAMPLE_SIZE } from './chunks/chunk.js';
import { CompressedChunk } from './chunks/compressed-chunk.js';
import { UncompressedChunk } from './chunks/uncompressed-chunk.js';
import { CHUNK_SIZES, DEFAULT_SETTINGS, DUPLICATE_POLICIES, type Label, type Rule, Series } from './series.js';

/** The first encoding version that has each thing. */
export const ENCVER = {
  options: 1,
  chunks: 2,
  duplicatePolicy: 3,
  overflowFlag: 4,
  alignment: 6,
  plainTotals: 7,
  ignore: 8,
  nan: 9,
} as const;

const OPTION = { uncompressed: 1, compressed: 2 } as const;
const NO_BUCKET = UINT64_MAX;
/** Old releases took any chunk size. Saving a chunk allocates that much, so a claim needs some bound. */
const MAX_CHUNK_SIZE = 64 * CHUNK_SIZES.most;
/** The members of aggregations' states that the oldest versions lack. */
const STATE_SINCE: Readonly<Record<string, number>> = {
  isEmpty: ENCVER.duplicatePolicy,
  hasOverflowed: ENCVER.overflowFlag,
};

const readText = (io: ModuleReader): string => io.slice().toLatin1();

/** How a version marks a state that has no samples yet, in a field after it that later versions dropped. */
function emptyMark(name: AggregationName, encver: number): 'string' | 'integer' | undefined {
  if ('min' in AGGREGATIONS[name].initial) return encver < ENCVER.alignment ? 'string' : undefined;
  const isTotal = Object.keys(AGGREGATIONS[name].initial).length === 1;
  return isTotal && encver >= ENCVER.duplicatePolicy && encver < ENCVER.plainTotals ? 'integer' : undefined;
}

function storedMembers({ aggregation }: Aggregator, encver: number): [member: string, isInteger: boolean][] {
  return Object.keys(aggregation.initial)
    .filter((member) => encver >= (STATE_SINCE[member] ?? 0))
    .map((member) => [member, aggregation.integers.includes(member)]);
}

function loadRule(io: ModuleReader, encver: number): Rule {
  const destination = readText(io);
  const bucketDuration = io.unsigned();
  if (bucketDuration === 0) throw io.damage('a rule has buckets of no duration');
  const alignment = encver >= ENCVER.alignment ? io.unsigned() : 0;
  const code = io.unsigned();
  const name = AGGREGATION_NAMES.find((each) => AGGREGATIONS[each].code === code);
  if (!name) throw io.damage(`a rule has the unknown aggregation ${code}`);
  const start = io.unsigned();
  const aggregator = new Aggregator(name);
  aggregator.hasSamples = encver < ENCVER.nan || io.unsigned() !== 0;
  for (const [member, isInteger] of storedMembers(aggregator, encver)) {
    aggregator.state[member] = isInteger ? io.number(`a rule's ${member}`, Infinity) : io.double();
  }
  if (['count', 'samples'].some((member) => typeof aggregator.state[member] === 'bigint')) {
    throw io.damage('a rule has counted more samples than can exist');
  }
  const mark = emptyMark(name, encver);
  if (mark === 'integer') io.unsigned();
  if (mark === 'string' && io.buffer()[0]) aggregator.state = { ...aggregator.aggregation.initial };
  return { destination, bucketDuration, alignment, openBucket: start === NO_BUCKET ? undefined : start, aggregator };
}

function saveRule(io: ModuleWriter, rule: Rule, encver: number): void {
  const { aggregator, openBucket } = rule;
  io.string(Slice.of(rule.destination));
  io.unsigned(rule.bucketDuration);
  if (encver >= ENCVER.alignment) io.unsigned(rule.alignment);
  io.unsigned(aggregator.aggregation.code);
  io.unsigned(openBucket ?? NO_BUCKET);
  if (encver >= ENCVER.nan) io.unsigned(Number(aggregator.hasSamples));
  for (const [member, isInteger] of storedMembers(aggregator, encver)) {
    if (isInteger) io.unsigned(aggregator.state[member]);
    else io.double(aggregator.state[member] as number);
  }
  const mark = emptyMark(aggregator.name, encver);
  const isEmpty = Number(openBucket === undefined);
  if (mark === 'integer') io.unsigned(isEmpty);
  if (mark === 'string') io.string(Buffer.of(isEmpty));
}

/** A copy of the first `used` bytes of a chunk's data, which must be as long as its header says. */
function loadChunkData(io: ModuleReader, size: number, used: number): Buffer {
  const data = io.slice();
  if (data.length !== size) throw io.damage(`a chunk of ${size} bytes has ${data.length}`);
  return Buffer.from(data.view().subarray(0, used));
}

function loadUncompressed(io: ModuleReader): Chunk {
  // The first timestamp is repeated here, but no server reads it.
  io.unsigned();
  const count = io.number("a chunk's number of samples");
  const size = io.number("a chunk's size");
  if (count * SAMPLE_SIZE > size) throw io.damage(`a chunk of ${size} bytes cannot hold ${count} samples`);
  return new UncompressedChunk(size, loadChunkData(io, size, count * SAMPLE_SIZE), count);
}

function loadCompressed(io: ModuleReader): Chunk {
  const size = io.number("a chunk's size");
  const count = io.number("a chunk's number of samples");
  const bits = io.number("the number of a chunk's bits", Math.min(size, MAX_CHUNK_SIZE) * 8);
  const first = { valueBits: io.unsigned(), timestamp: io.unsigned() };
  const last = {
    timestamp: io.unsigned(),
    step: io.signed(),
    valueBits: io.unsigned(),
    leading: io.number("a chunk's number of leading zeros", 64),
    trailing: io.number("a chunk's number of trailing zeros", 64),
  };
  const chunk = new CompressedChunk(size, new BitString(loadChunkData(io, size, Math.ceil(bits / 8)), bits));
  chunk.count = count;
  Object.assign(chunk.first, first);
  Object.assign(chunk.last, last);
  try {
    chunk.check();
  } catch (error) {
    throw error instanceof DamageError ? io.damage(error.message) : error;
  }
  return chunk;
}

function saveChunk(io: ModuleWriter, chunk: Chunk): void {
  const { size, count, firstTimestamp } = chunk;
  if (chunk instanceof CompressedChunk) {
    const { first, last, bits } = chunk;
    const ending = [last.timestamp, last.step, last.valueBits, last.leading, last.trailing];
    for (const field of [size, count, bits.length, first.valueBits, firstTimestamp, ...ending]) io.unsigned(field);
  } else for (const field of [firstTimestamp, count, size]) io.unsigned(field);
  io.string(chunk.data());
}

function loadChunks(io: ModuleReader, series: Series, count: Int64): void {
  const load = series.settings.isCompressed ? loadCompressed : loadUncompressed;
  const chunks = Array.from({ length: io.count('the number of chunks', 4) }, () => load(io));
  if (chunks.length === 0) throw io.damage('it has no chunk');
  series.setChunks(chunks);
  if (series.count === count) return;
  const problem = `it counts ${count} samples, but its chunks have ${series.count}`;
  // RedisTimeSeries 8.8 loses a chunk when it splits one that has a single sample, and still loads what it then saves.
  throw count > series.count ? new UnsupportedError(`a time series has lost samples: ${problem}`) : io.damage(problem);
}

export function loadSeries(io: ModuleReader, encver: number): Series {
  const hasChunks = encver >= ENCVER.chunks;
  const name = readText(io);
  const retention = io.unsigned();
  const unit = hasChunks ? 1 : SAMPLE_SIZE;
  const chunkSize = io.number('the chunk size', MAX_CHUNK_SIZE / unit) * unit;
  if (chunkSize < SAMPLE_SIZE) throw io.damage(`a chunk size of ${chunkSize} bytes holds no sample`);
  const isCompressed = encver >= ENCVER.options && (io.number('the word of options', 0xff) & OPTION.uncompressed) === 0;
  const series = new Series(name, { ...DEFAULT_SETTINGS, retention, chunkSize, isCompressed }, encver);
  const { settings } = series;
  if (hasChunks) Object.assign(series, { lastTimestamp: io.unsigned(), lastValue: io.double() });
  const count = hasChunks ? io.unsigned() : 0;
  const policy = encver >= ENCVER.duplicatePolicy ? io.number('the duplicate policy', DUPLICATE_POLICIES.length) : 0;
  settings.duplicatePolicy = DUPLICATE_POLICIES[policy - 1];
  if (hasChunks && io.unsigned() !== 0) series.source = readText(io);
  if (encver >= ENCVER.ignore)
    Object.assign(settings, { ignoreMaxTimeDiff: io.unsigned(), ignoreMaxValDiff: io.double() });
  settings.labels = Array.from(
    { length: io.count('the number of labels', 2) },
    (): Label => [readText(io), readText(io)],
  );
  // A server lists the rules in the reverse of the order in which it loaded them.
  series.rules = Array.from({ length: io.count('the number of rules', 5) }, () => loadRule(io, encver)).reverse();
  if (hasChunks) loadChunks(io, series, count);
  else
    for (let left = io.count('the number of samples', 2); left > 0; left--) series.append(io.unsigned(), io.double());
  return series;
}

/** The series' own encoding version, or the first after it that can hold all that commands have since given it. */
export function encverOf({ encver, settings, source, rules }: Series): number {
  const needs = (version: number, isNeeded: boolean): number => (isNeeded ? version : 0);
  const anyRule = (test: (rule: Rule) => boolean): boolean => rules.some(test);
  return Math.max(
    encver,
    needs(ENCVER.options, settings.isCompressed),
    needs(ENCVER.chunks, source !== undefined || settings.chunkSize % SAMPLE_SIZE !== 0),
    needs(
      ENCVER.duplicatePolicy,
      settings.duplicatePolicy !== undefined || anyRule((rule) => rule.aggregator.state.isEmpty === 0),
    ),
    needs(
      ENCVER.overflowFlag,
      anyRule((rule) => rule.aggregator.state.hasOverflowed === 1),
    ),
    needs(
      ENCVER.alignment,
      anyRule((rule) => rule.alignment !== 0 || rule.aggregator.name === 'twa'),
    ),
    needs(ENCVER.ignore, settings.ignoreMaxTimeDiff !== 0 || settings.ignoreMaxValDiff !== 0),
    needs(ENCVER.nan, anyRule(countsNan)),
  );
}

/** Whether a rule has one of the aggregations that came with NaN. */
export function countsNan({ aggregator }: Rule): boolean {
  return aggregator.aggregation.accepts(NaN);
}

export function saveSeries(io: ModuleWriter, series: Series): void {
  const encver = encverOf(series);
  const hasChunks = encver >= ENCVER.chunks;
  const { settings, source, rules } = series;
  io.string(Slice.of(series.name));
  io.unsigned(settings.retention);
  io.unsigned(hasChunks ? settings.chunkSize : settings.chunkSize / SAMPLE_SIZE);
  if (encver >= ENCVER.options) io.unsigned(settings.isCompressed ? OPTION.compressed : OPTION.uncompressed);
  if (hasChunks) {
    io.unsigned(series.lastTimestamp);
    io.double(series.lastValue);
    io.unsigned(series.count);
  }
  if (encver >= ENCVER.duplicatePolicy) {
    io.unsigned(settings.duplicatePolicy ? DUPLICATE_POLICIES.indexOf(settings.duplicatePolicy) + 1 : 0);
  }
  if (hasChunks) io.unsigned(Number(source !== undefined));
  if (source !== undefined) io.string(Slice.of(source));
  if (encver >= ENCVER.ignore) {
    io.unsigned(settings.ignoreMaxTimeDiff);
    io.double(settings.ignoreMaxValDiff);
  }
  io.unsigned(settings.labels.length);
  for (const text of settings.labels.flat()) io.string(Slice.of(text));
  io.unsigned(rules.length);
  for (const rule of rules.toReversed()) saveRule(io, rule, encver);
  io.unsigned(hasChunks ? series.chunks.length : series.count);
  for (const chunk of series.chunks) {
    if (hasChunks) saveChunk(io, chunk);
    else {
      for (const { timestamp, value } of chunk.samples()) {
        io.unsigned(timestamp);
        io.double(value);
      }
    }
  }
}
