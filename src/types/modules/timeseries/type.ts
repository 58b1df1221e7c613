// The type of a time series, and how commands reach series by the names of their keys.
import { latin1Bytes, Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import { WRONG_TYPE } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { targetHas } from '../../../model/target.js';
import { lookupWrite, valueAt } from '../live.js';
import type { Conversion, KeyReferences, ModuleType } from '../module-type.js';
import { type Peers, validLinks } from './compaction.js';
import { fingerprintSeries, listSeriesChanges, patchSeries } from './compare.js';
import { seriesFromJson, seriesToJson, showSeries } from './content.js';
import { countsNan, ENCVER, encverOf, loadSeries, saveSeries } from './rdb.js';
import type { Series } from './series.js';

export const NAN_SAMPLES = { redis: '8.6' } as const;

/** About what a server allocates for each of a series' parts, besides their contents. */
const OVERHEAD = { series: 200, chunk: 112, label: 64, rule: 96 } as const;

const peerKey = new Slice();

/** The series of one database. Keys that are missing or hold something else are alike to it. */
export class SeriesKeys implements Peers {
  constructor(
    private readonly client: Client,
    private readonly dbIndex = client.dbIndex,
  ) {}

  get forCorrections(): Peers {
    return this.dbIndex === 0 ? this : new SeriesKeys(this.client, 0);
  }

  read(name: string): Series | undefined {
    return this.find(peerKey.assignLatin1(name), 'read');
  }

  write(name: string, change: (series: Series) => void, event = 'ts.add:dest'): void {
    const key = Slice.of(name);
    const series = this.find(key, 'write');
    if (!series) return;
    change(series);
    this.client.changed(key, 'module', event, this.client.engine.database(this.dbIndex));
  }

  private find(key: Slice, purpose: 'read' | 'write'): Series | undefined {
    const { client } = this;
    const selected = client.dbIndex;
    client.dbIndex = this.dbIndex;
    try {
      const row = client.find(key, purpose === 'read' ? 'peek' : purpose);
      return row === NO_ROW ? undefined : valueAt(client, row, TIME_SERIES, purpose);
    } catch (error) {
      if (error === WRONG_TYPE) return undefined;
      throw error;
    } finally {
      client.dbIndex = selected;
    }
  }
}

function renameLinks(series: Series, newName: (name: string) => string): void {
  if (series.source !== undefined) series.source = newName(series.source);
  for (const rule of series.rules) rule.destination = newName(rule.destination);
}

function linkedNames({ source, rules }: Series): string[] {
  return [...(source === undefined ? [] : [source]), ...rules.map((rule) => rule.destination)];
}

const REFERENCES: KeyReferences<Series> = {
  what: 'compaction rules',
  keys: (series) => linkedNames(series).map(latin1Bytes),

  rename(series, newKey): void {
    const newName = (name: string): string => newKey(latin1Bytes(name)).toString('latin1');
    series.name = newName(series.name);
    renameLinks(series, newName);
  },

  adopt(series, key): boolean {
    const old = series.name;
    series.name = key.toString('latin1');
    return series.name !== old;
  },

  afterRename(client, from, to): void {
    const series = lookupWrite(client, to, TIME_SERIES) as Series;
    const newName = to.toLatin1();
    series.name = newName;
    if (!from) return;
    const oldName = from.toLatin1();
    const peers = new SeriesKeys(client);
    Object.assign(series, validLinks(series, oldName, peers));
    for (const linked of linkedNames(series)) {
      peers.write(linked, (peer) => renameLinks(peer, (name) => (name === oldName ? newName : name)), 'ts.alter');
    }
  },

  detach(series, newKey): void {
    Object.assign(series, { name: newKey?.toLatin1() ?? series.name, source: undefined, rules: [] });
  },
};

const CONVERSION: Conversion<Series> = {
  isNeeded: (encver, target) => encver >= ENCVER.nan && !targetHas(target, NAN_SAMPLES),

  convert(series) {
    const { count, rules } = series;
    const hasNanLast = Number.isNaN(series.lastValue);
    series.setChunks(
      series.chunks.map((chunk) => {
        const numbers = chunk.samples().filter(({ value }) => !Number.isNaN(value));
        return numbers.length === chunk.count ? chunk : chunk.refilled(numbers);
      }),
    );
    if (hasNanLast) series.takeLastFromChunks();
    series.rules = rules.filter((rule) => !countsNan(rule));
    // An older server would write out a bucket that has had nothing but NaN.
    for (const rule of series.rules) if (!rule.aggregator.hasSamples) rule.openBucket = undefined;
    series.encver = ENCVER.ignore;
    const isLossy = series.count < count || series.rules.length < rules.length;
    return { value: series, loss: isLossy ? 'NaN samples, and countNaN and countAll rules' : undefined };
  },
};

function memoryUsage({ chunks, settings, rules }: Series): number {
  const chunkBytes = chunks.reduce((sum, { size }) => sum + OVERHEAD.chunk + size, 0);
  const labelBytes = settings.labels.reduce(
    (sum, [name, value]) => sum + OVERHEAD.label + name.length + value.length,
    0,
  );
  return OVERHEAD.series + chunkBytes + labelBytes + rules.length * OVERHEAD.rule;
}

function samples(): unknown[] {
  const settings = { retention: 0, chunkSize: 4096, encoding: 'compressed', duplicatePolicy: 'block' };
  const plain = { ...settings, ignoreMaxTimeDiff: 0, ignoreMaxValDiff: 0, labels: [], source: null, rules: [] };
  const steps = (count: number): number[][] => Array.from({ length: count }, (_, i) => [1000 * i + (i % 3), i / 8]);
  return [
    { ...plain, samples: [] },
    { ...plain, samples: steps(40) },
    { ...plain, samples: [...steps(45).slice(2), ['1700000000000000000', '-0']] },
    {
      ...plain,
      retention: 60_000,
      chunkSize: 48,
      encoding: 'uncompressed',
      labels: [['room', 'lab']],
      samples: steps(10),
    },
  ];
}

export const TIME_SERIES: ModuleType<Series> = {
  owner: 'TSDB-TYPE',
  encvers: Array.from({ length: ENCVER.nan + 1 }, (_, encver) => encver),
  load: loadSeries,
  encverOf,
  save: saveSeries,
  conversion: CONVERSION,
  references: REFERENCES,
  isCopyable: true,
  property: 'content',
  toJson: seriesToJson,
  fromJson: seriesFromJson,
  show: showSeries,
  fingerprint: fingerprintSeries,
  listChanges: listSeriesChanges,
  patch: patchSeries,
  memoryUsage,
  samples,
};
