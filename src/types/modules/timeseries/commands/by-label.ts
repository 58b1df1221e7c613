// The commands that choose series by their labels. There is no index of labels: each one looks at every key.

import { Slice } from '../../../../base/slice.js';
import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Client } from '../../../../engine/client.js';
import type { Args, Command } from '../../../../engine/command.js';
import { replyTexts } from '../../../../engine/reply-fields.js';
import { NO_ROW } from '../../../../engine/storage/dictionary.js';
import { type AggregationName, aggregationNamed } from '../aggregations.js';
import { queryRange, type Row, reduceRows } from '../query.js';
import type { Label, Series } from '../series.js';
import { SeriesKeys } from '../type.js';
import { argsAfter, lowerCase, positionOf, seriesError } from './arguments.js';
import { type RangeRequest, rangeArgs } from './range-arguments.js';
import { latestSample } from './read.js';
import { replyLabels, replyNamed, replyRows, replySample } from './replies.js';

const MAX_SELECTED_LABELS = 50;
/** The keywords that end the list after SELECTED_LABELS. */
const KEYWORDS = ['aggregation', 'limit', 'groupby', 'reduce', 'filter', 'filter_by_value', 'filter_by_ts', 'count'];
const BAD_FILTER = seriesError('failed parsing labels');

type Named<T> = readonly [name: string, item: T];
type LabelChoice = (labels: readonly Label[]) => readonly Named<string | undefined>[];

/** Whether a series has a label with one of `values`, or with any value if that is undefined, must equal `isWanted`. */
interface Matcher {
  label: string;
  values: readonly string[] | undefined;
  isWanted: boolean;
}

/** Reads `l=v`, `l=(v,w)` or `l=`, and each of them with `!=`. */
function matcherOf(arg: Slice): Matcher {
  const text = arg.toLatin1();
  const operator = ['!=(', '!=', '=(', '='].find((each) => text.includes(each));
  const [label, rest] = text.split(new RegExp(`[${operator}]`)).filter(Boolean);
  if (operator === undefined || label === undefined) throw BAD_FILTER;
  const isEquality = !operator.startsWith('!');
  if (!operator.endsWith('(')) {
    return rest === undefined
      ? { label, values: undefined, isWanted: !isEquality }
      : { label, values: [rest], isWanted: isEquality };
  }
  const values = rest === ')' ? [] : rest?.slice(0, -1).split(',');
  if (!rest?.endsWith(')') || values.includes('')) throw BAD_FILTER;
  return { label, values, isWanted: isEquality };
}

function filterArgs(words: Args): Matcher[] {
  const matchers = words.map(matcherOf);
  if (matchers.some(({ values, isWanted }) => values && isWanted)) return matchers;
  throw seriesError('please provide at least one matcher');
}

const byName = <T>([a]: Named<T>, [b]: Named<T>): number => (a < b ? -1 : 1);

/** The series of the selected database that satisfy all the matchers, in the order of their names. */
function matchingSeries(client: Client, matchers: readonly Matcher[]): Named<Series>[] {
  const { db } = client;
  const names: string[] = [];
  const key = new Slice();
  for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
    if (db.type(row) === 'module') names.push(db.keys.key(row, key).toLatin1());
  }
  const peers = new SeriesKeys(client);
  const satisfies = ({ settings }: Series): boolean =>
    matchers.every(
      ({ label, values, isWanted }) =>
        isWanted === settings.labels.some(([name, value]) => name === label && (values?.includes(value) ?? true)),
    );
  return names
    .flatMap((name): Named<Series>[] => {
      const series = peers.read(name);
      return series && satisfies(series) ? [[name, series]] : [];
    })
    .sort(byName);
}

/** Which labels a reply shows, by WITHLABELS or SELECTED_LABELS. */
function labelChoice(args: Args): LabelChoice {
  const showsAll = positionOf(args, 'withlabels') >= 0;
  const after = argsAfter(args, 'selected_labels');
  if (!after) return (labels) => (showsAll ? labels : []);
  if (showsAll) throw seriesError('cannot accept WITHLABELS and SELECT_LABELS together');
  const end = after.findIndex((arg) => KEYWORDS.includes(lowerCase(arg)));
  const selected = after.slice(0, end < 0 ? undefined : end).map((arg) => arg.toLatin1());
  if (selected.length > MAX_SELECTED_LABELS) throw seriesError('reached max size for SELECT_LABELS');
  if (selected.length === 0) throw seriesError('SELECT_LABELS should have at least 1 parameter');
  return (labels) =>
    selected.map(
      (wanted) => labels.find(([name]) => name.toLowerCase() === wanted.toLowerCase()) ?? [wanted, undefined],
    );
}

function tsQueryIndex(client: Client, args: Args): void {
  const found = matchingSeries(client, filterArgs(args.slice(1)));
  client.reply.set(found.length);
  for (const [name] of found) client.reply.text(name);
}

function tsMget(client: Client, args: Args): void {
  const { reply } = client;
  const filter = argsAfter(args, 'filter');
  if (!filter) throw arityError(args);
  const shown = labelChoice(args);
  const wantsLatest = positionOf(args, 'latest') >= 0;
  replyNamed(reply, matchingSeries(client, filterArgs(filter)), (series, name) => [
    () => replyLabels(reply, shown(series.settings.labels)),
    () => replySample(reply, (wantsLatest ? latestSample(client, name, series) : undefined) ?? series.last),
  ]);
}

interface Grouping {
  label: string;
  reducer: AggregationName;
}

function groupingArgs(args: Args, after: Args, { bucketing }: RangeRequest): Grouping {
  const reduce = argsAfter(args, 'reduce');
  if (!reduce?.length || after.length !== 3) throw arityError(args);
  const reducer = aggregationNamed(reduce[0].toLatin1());
  if (!reducer || ['first', 'last', 'twa'].includes(reducer)) throw seriesError('Invalid reducer type');
  if (bucketing && bucketing.aggregations.length > 1) {
    throw seriesError('GROUPBY is not allowed when multiple aggregators are specified');
  }
  return { label: after[0].toLatin1(), reducer };
}

/** The writers of the maps with one list each that RESP3 puts between the labels and the samples. */
function metadata(reply: ReplyWriter, lists: Record<string, readonly string[]>): (() => void)[] {
  return (reply.protocol === 3 ? Object.entries(lists) : []).map(([name, texts]) => () => {
    reply.map(1);
    reply.text(name);
    replyTexts(reply, texts);
  });
}

function groupsOf(found: readonly Named<Series>[], label: string): Named<Named<Series>[]>[] {
  const groups = new Map<string, Named<Series>[]>();
  for (const member of found) {
    const value = member[1].settings.labels.find(([name]) => name === label)?.[1];
    if (value === undefined) continue;
    const name = `${label}=${value}`;
    if (!groups.get(name)?.push(member)) groups.set(name, [member]);
  }
  return [...groups].sort(byName);
}

function multiRange(commandName: string, isReverse: boolean): Command {
  function run(client: Client, args: Args): void {
    const { reply } = client;
    const request = rangeArgs(args, 1, isReverse);
    const [filterAt, groupAt] = [positionOf(args, 'filter'), positionOf(args, 'groupby')];
    if (filterAt < 0) throw seriesError('missing FILTER argument');
    const shown = labelChoice(args);
    if (groupAt >= 0 && groupAt < filterAt) throw seriesError('GROUPBY should always come after filter');
    const filter = args.slice(filterAt + 1, groupAt < 0 ? undefined : groupAt);
    if (filter.length === 0) throw seriesError('missing labels for filter argument');
    const found = matchingSeries(client, filterArgs(filter));
    const rowsOf = ([name, series]: Named<Series>, query: RangeRequest): Iterable<Row> =>
      queryRange(series, query, query.wantsLatest ? latestSample(client, name, series) : undefined);

    if (groupAt < 0) {
      replyNamed(reply, found, (series, name) => [
        () => replyLabels(reply, shown(series.settings.labels)),
        ...metadata(reply, { aggregators: request.bucketing?.aggregations ?? [] }),
        () => replyRows(reply, rowsOf([name, series], request), request.count),
      ]);
      return;
    }
    const { label, reducer } = groupingArgs(args, args.slice(groupAt + 1), request);
    replyNamed(reply, groupsOf(found, label), (members, name) => {
      const sources = members.map(([source]) => source);
      const rows = reduceRows(
        members.map((member) => rowsOf(member, { ...request, isReverse: false })),
        reducer,
      );
      const labels: Label[] = [
        [label, name.slice(label.length + 1)],
        ['__reducer__', reducer],
        ['__source__', sources.join(',')],
      ];
      const isInMetadata = reply.protocol === 3 && positionOf(args, 'withlabels') >= 0;
      return [
        () => replyLabels(reply, shown(isInMetadata ? labels.slice(0, 1) : labels)),
        ...metadata(reply, { reducers: [reducer], sources }),
        () => replyRows(reply, isReverse ? rows.reverse() : rows, request.count),
      ];
    });
  }
  return { name: commandName, arity: -4, flags: ['readonly'], run };
}

export const BY_LABEL_COMMANDS: readonly Command[] = [
  { name: 'ts.queryindex', arity: -2, flags: ['readonly'], run: tsQueryIndex },
  { name: 'ts.mget', arity: -3, flags: ['readonly'], run: tsMget },
  multiRange('ts.mrange', false),
  multiRange('ts.mrevrange', true),
];
