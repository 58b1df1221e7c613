// A series as plain data, for `get`, JSON and JSONL, and the way back.

import { roundTripText } from '../../../base/numbers/doubles.js';
import { INT64_MAX, type Int64 } from '../../../base/numbers/integers.js';
import { printable } from '../../../base/printable.js';
import { latin1Bytes } from '../../../base/slice.js';
import { isoTime } from '../../../base/time.js';
import {
  arrayOf,
  bufferOf,
  integerOf,
  type JsonObject,
  mistyped,
  objectOf,
  optionalInteger,
  scoreOf,
  UNSIGNED,
  wrongLine,
} from '../../../encoding/json/fields.js';
import type { Printer } from '../../type-definition.js';
import { AGGREGATION_NAMES, Aggregator } from './aggregations.js';
import type { Sample } from './chunks/chunk.js';
import { ENCVER } from './rdb.js';
import {
  CHUNK_SIZES,
  DEFAULT_SETTINGS,
  DUPLICATE_POLICIES,
  type Label,
  type Rule,
  Series,
  type Settings,
} from './series.js';

const ENCODINGS = ['compressed', 'uncompressed'] as const;
const SETTINGS = ['retention', 'chunkSize', 'encoding', 'duplicatePolicy', 'ignoreMaxTimeDiff', 'ignoreMaxValDiff'];

export function encodingOf({ isCompressed }: Settings): string {
  return ENCODINGS[Number(!isCompressed)];
}

function ruleToJson({ destination, aggregator, bucketDuration, alignment, openBucket }: Rule): object {
  const { name: aggregation, hasSamples, state } = aggregator;
  return {
    destination: latin1Bytes(destination),
    aggregation,
    bucketDuration,
    alignment,
    openBucket,
    hasSamples,
    state,
  };
}

export function seriesToJson(series: Series): object {
  const { settings, source } = series;
  const { retention, chunkSize, duplicatePolicy, ignoreMaxTimeDiff, ignoreMaxValDiff, labels } = settings;
  return {
    retention,
    chunkSize,
    encoding: encodingOf(settings),
    duplicatePolicy,
    ignoreMaxTimeDiff,
    ignoreMaxValDiff,
    labels: labels.map((label) => label.map(latin1Bytes)),
    source: source === undefined ? undefined : latin1Bytes(source),
    rules: series.rules.map(ruleToJson),
    samples: Array.from(series.samples(), ({ timestamp, value }) => [timestamp, value]),
  };
}

const textOf = (json: unknown, what: string): string => bufferOf(json, what).toString('latin1');

function doubleOf(json: unknown, what: string): number {
  if (json === 'nan') return NaN;
  if (typeof json === 'number' || json === 'inf' || json === '-inf' || json === '-0') return scoreOf(json);
  throw mistyped(json, what, 'a number, "nan", "inf", "-inf" or "-0"');
}

function choiceOf<Choice extends string>(json: unknown, what: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((each) => each === json);
  if (choice) return choice;
  throw mistyped(json, what, `one of ${choices.join(', ')}`);
}

function pairOf(json: unknown, what: string, parts: string): unknown[] {
  if (Array.isArray(json) && json.length === 2) return json;
  throw mistyped(json, what, `an array of ${parts}`);
}

function settingsOf(json: JsonObject, stored: Series | undefined): Settings {
  const { chunkSize = CHUNK_SIZES.initial, duplicatePolicy = DEFAULT_SETTINGS.duplicatePolicy } = json;
  const size =
    chunkSize === stored?.settings.chunkSize
      ? chunkSize
      : integerOf(chunkSize, '"chunkSize"', [CHUNK_SIZES.least, CHUNK_SIZES.most]);
  if (Number(size) % 8 !== 0 && size !== stored?.settings.chunkSize)
    throw mistyped(size, '"chunkSize"', 'a multiple of 8');
  return {
    retention: optionalInteger(json.retention, '"retention"', [0, INT64_MAX]) ?? 0,
    chunkSize: Number(size),
    isCompressed: choiceOf(json.encoding ?? 'compressed', '"encoding"', ENCODINGS) === 'compressed',
    duplicatePolicy:
      duplicatePolicy === null ? undefined : choiceOf(duplicatePolicy, '"duplicatePolicy"', DUPLICATE_POLICIES),
    ignoreMaxTimeDiff: optionalInteger(json.ignoreMaxTimeDiff, '"ignoreMaxTimeDiff"', [0, INT64_MAX]) ?? 0,
    ignoreMaxValDiff: doubleOf(json.ignoreMaxValDiff ?? 0, '"ignoreMaxValDiff"'),
    labels: arrayOf(json.labels ?? [], '"labels"').map((label): Label => {
      const [name, value] = pairOf(label, 'a label', 'a name and a value');
      return [textOf(name, "a label's name"), textOf(value, "a label's value")];
    }),
  };
}

function ruleOf(json: unknown): Rule {
  const names = ['destination', 'aggregation', 'bucketDuration', 'alignment', 'openBucket', 'hasSamples', 'state'];
  const rule = objectOf(json, 'a rule', names);
  const aggregator = new Aggregator(choiceOf(rule.aggregation, '"aggregation"', AGGREGATION_NAMES));
  const { initial, integers } = aggregator.aggregation;
  for (const [member, value] of Object.entries(objectOf(rule.state ?? {}, '"state"', Object.keys(initial)))) {
    const what = `"${member}"`;
    aggregator.state[member] = integers.includes(member) ? integerOf(value, what, UNSIGNED) : doubleOf(value, what);
  }
  if (typeof (rule.hasSamples ?? false) !== 'boolean') throw mistyped(rule.hasSamples, '"hasSamples"', 'true or false');
  aggregator.hasSamples = rule.hasSamples === true;
  return {
    destination: textOf(rule.destination, '"destination"'),
    bucketDuration: integerOf(rule.bucketDuration, '"bucketDuration"', [1, INT64_MAX]),
    alignment: optionalInteger(rule.alignment, '"alignment"', [0, INT64_MAX]) ?? 0,
    openBucket: optionalInteger(rule.openBucket, '"openBucket"', [0, INT64_MAX]),
    aggregator,
  };
}

/** `stored` gives only the key's name and the encoding version. The samples are put into chunks anew. */
export function seriesFromJson(json: unknown, stored: Series | undefined): Series {
  const content = objectOf(json, '"content"', [...SETTINGS, 'labels', 'source', 'rules', 'samples']);
  const series = new Series(stored?.name ?? '', settingsOf(content, stored), stored?.encver ?? ENCVER.ignore);
  if (content.source !== undefined && content.source !== null) series.source = textOf(content.source, '"source"');
  series.rules = arrayOf(content.rules ?? [], '"rules"').map(ruleOf);
  for (const sample of arrayOf(content.samples, '"samples"')) {
    const pair = pairOf(sample, 'a sample', 'a timestamp and a value');
    const timestamp = integerOf(pair[0], 'a timestamp', UNSIGNED);
    const value = doubleOf(pair[1], "a sample's value");
    if (series.count > 0 && timestamp <= series.lastTimestamp) {
      throw wrongLine(`the samples must be in ascending order, but ${timestamp} follows ${series.lastTimestamp}`);
    }
    if (Number.isNaN(value)) series.encver = ENCVER.nan;
    series.append(timestamp, value);
  }
  return series;
}

export function describeRule({ aggregator, bucketDuration, alignment }: Rule): string {
  return `${aggregator.name} of every ${bucketDuration} ms${alignment === 0 ? '' : `, aligned to ${alignment}`}`;
}

/** The sample that a rule would write if its bucket closed now, as LATEST reports it. */
export function openSample({ openBucket, aggregator }: Rule): Sample | undefined {
  return openBucket === undefined ? undefined : { timestamp: openBucket, value: aggregator.result };
}

export function showSeries(series: Series, printer: Printer): void {
  const { settings, source, rules } = series;
  const { retention, labels, ignoreMaxTimeDiff, ignoreMaxValDiff } = settings;
  const shown = (text: string): string => printable(latin1Bytes(text));
  const timeOf = (timestamp: Int64): string => (typeof timestamp === 'number' ? isoTime(timestamp) : '');
  printer.table<Sample>(
    [
      { title: 'Timestamp', cell: ({ timestamp }) => String(timestamp), alignRight: true },
      { title: 'Time', cell: ({ timestamp }) => timeOf(timestamp) },
      { title: 'Value', cell: ({ value }) => roundTripText(value), alignRight: true },
    ],
    [...series.samples()],
  );
  printer.line();
  const ignores = ignoreMaxTimeDiff !== 0 || ignoreMaxValDiff !== 0;
  printer.facts({
    Labels: labels.map((label) => label.map(shown).join('=')).join(' ') || 'none',
    Retention: retention === 0 ? 'unlimited' : `${retention} ms`,
    Duplicates: settings.duplicatePolicy ?? "as the server's configuration says",
    ...(ignores && { Ignores: `changes of up to ${ignoreMaxValDiff} within ${ignoreMaxTimeDiff} ms` }),
    Chunks: `${series.chunks.length} of ${printer.counted(settings.chunkSize, 'byte')}, ${encodingOf(settings)}`,
    ...(source !== undefined && { Source: shown(source) }),
    ...Object.fromEntries(rules.map((rule) => [`Rule to ${shown(rule.destination)}`, describeRule(rule)])),
  });
}
