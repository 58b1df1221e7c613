// The commands that read one series.

import type { Int64 } from '../../../../base/numbers/integers.js';
import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { replyArray } from '../../../../engine/reply-fields.js';
import type { Chunk, Sample } from '../chunks/chunk.js';
import { validLinks } from '../compaction.js';
import { encodingOf, openSample } from '../content.js';
import { queryRange } from '../query.js';
import type { Series } from '../series.js';
import { subtract, toSigned } from '../timestamps.js';
import { SeriesKeys, TIME_SERIES } from '../type.js';
import { positionOf, seriesError } from './arguments.js';
import { existingSeries } from './lookup.js';
import { rangeArgs } from './range-arguments.js';
import { replyLabels, replyNamed, replyRows, replySample } from './replies.js';

/** What LATEST adds to a destination: the bucket that its source has not closed yet. */
export function latestSample(client: Client, name: string, { source }: Series): Sample | undefined {
  const feeder = source === undefined ? undefined : new SeriesKeys(client).forCorrections.read(source);
  const rule = feeder?.count ? feeder.rules.find(({ destination }) => destination === name) : undefined;
  return rule && openSample(rule);
}

function range(name: string, isReverse: boolean): Command {
  function run(client: Client, args: Args): void {
    const series = existingSeries(client, args[1], 'read');
    const request = rangeArgs(args, 2, isReverse);
    const open = request.wantsLatest ? latestSample(client, args[1].toLatin1(), series) : undefined;
    replyRows(client.reply, queryRange(series, request, open), request.count);
  }
  return { name, arity: -4, flags: ['readonly'], keys: FIRST_KEY, run };
}

function tsGet(client: Client, args: Args): void {
  if (args.length > 3) throw arityError(args);
  const series = existingSeries(client, args[1], 'read');
  if (args.length === 3 && positionOf(args, 'latest') < 0) throw seriesError('wrong 3rd argument');
  const open = args.length === 3 ? latestSample(client, args[1].toLatin1(), series) : undefined;
  replySample(client.reply, open ?? series.last);
}

/** Like `replyFields`, but with the names, and the strings, as status replies. */
function replyInfo(reply: ReplyWriter, fields: Record<string, Int64 | string | undefined | (() => void)>): void {
  reply.map(Object.keys(fields).length);
  for (const [name, value] of Object.entries(fields)) {
    reply.status(name);
    if (value === undefined) reply.nil();
    else if (typeof value === 'function') value();
    else if (typeof value === 'string') reply.status(value);
    else reply.integer(toSigned(value));
  }
}

function replyChunk(reply: ReplyWriter, { count, size, firstTimestamp, lastTimestamp }: Chunk): void {
  replyInfo(reply, {
    startTimestamp: count === 0 ? -1 : firstTimestamp,
    endTimestamp: count === 0 ? -1 : lastTimestamp,
    samples: count,
    size,
    bytesPerSample: () => reply.double(count === 0 ? 0 : Math.fround(size / count)),
  });
}

function tsInfo(client: Client, args: Args): void {
  if (args.length > 3) throw arityError(args);
  const { reply } = client;
  const name = args[1].toLatin1();
  const series = existingSeries(client, args[1], 'read');
  const { settings, chunks, horizon } = series;
  const { source, rules } = validLinks(series, name, new SeriesKeys(client));
  replyInfo(reply, {
    totalSamples: series.count - [...series.stored(0, subtract(horizon, 1))].length,
    memoryUsage: TIME_SERIES.memoryUsage(series),
    firstTimestamp: series.samples(0, series.lastTimestamp).next().value?.timestamp ?? 0,
    lastTimestamp: series.lastTimestamp,
    retentionTime: settings.retention,
    chunkCount: chunks.length,
    chunkSize: settings.chunkSize,
    chunkType: encodingOf(settings),
    duplicatePolicy: settings.duplicatePolicy,
    labels: () => replyLabels(reply, settings.labels),
    sourceKey: source === undefined ? undefined : () => reply.text(source),
    rules: () =>
      replyNamed(
        reply,
        rules.map((rule) => [rule.destination, rule] as const),
        ({ bucketDuration, aggregator, alignment }) => [
          () => reply.integer(toSigned(bucketDuration)),
          () => reply.status(aggregator.name.toUpperCase()),
          () => reply.integer(toSigned(alignment)),
        ],
      ),
    ignoreMaxTimeDiff: settings.ignoreMaxTimeDiff,
    ignoreMaxValDiff: () => reply.double(settings.ignoreMaxValDiff),
    ...(positionOf(args, 'debug') >= 0 && {
      keySelfName: () => reply.text(name),
      Chunks: () => replyArray(reply, chunks, (chunk) => replyChunk(reply, chunk)),
    }),
  });
}

export const READ_COMMANDS: readonly Command[] = [
  range('ts.range', false),
  range('ts.revrange', true),
  { name: 'ts.get', arity: -2, flags: ['readonly'], keys: FIRST_KEY, run: tsGet },
  { name: 'ts.info', arity: -2, flags: ['readonly'], keys: FIRST_KEY, run: tsInfo },
];
