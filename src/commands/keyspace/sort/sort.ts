import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Collection } from '../../../engine/collection.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { type Compare, sortWindow } from '../../../engine/partial-sort.js';
import { ScriptClient } from '../../../engine/scripting/script-run.js';
import { LIST_KIND } from '../../../types/list/live/kind.js';
import { EMPTY_STRING } from '../../../types/string/commands/string-keys.js';
import { SortOptions, sortKeys } from './options.js';
import { alphabeticOrder, numericOrder, type Weigh } from './ordering.js';
import type { Pattern } from './pattern.js';
import { copyElements, lookupSource } from './source.js';
import { StringList } from './string-list.js';

/** Elements, and the indexes of those that make the result, in its order. */
interface Selection {
  elements: StringList;
  order: Uint32Array;
}

function indexesOf({ length }: StringList): Uint32Array {
  return new Uint32Array(length).map((_, index) => index);
}

function selectInOwnOrder(source: Collection | undefined, options: SortOptions): Selection {
  const length = source?.length ?? 0;
  const { start, end } = options.window(length);
  const isReversed = options.isDescending && source?.type !== 'set';
  const elements = copyElements(source, isReversed ? { start: length - end, end: length - start } : { start, end });
  return { elements, order: isReversed ? indexesOf(elements).reverse() : indexesOf(elements) };
}

function comparison(client: Client, elements: StringList, options: SortOptions): Compare {
  const { by } = options;
  const weigh: Weigh = (element) => (by ? by.resolve(client, element) : element);
  const ascending = options.isAlphabetic
    ? alphabeticOrder(elements, weigh, !options.destination)
    : numericOrder(elements, weigh);
  return options.isDescending ? (a, b) => ascending(b, a) : ascending;
}

function selectSorted(client: Client, source: Collection | undefined, options: SortOptions): Selection {
  const elements = copyElements(source, { start: 0, end: source?.length ?? 0 });
  const compare = comparison(client, elements, options);
  const order = indexesOf(elements);
  const window = options.window(elements.length);
  // A server's partial sort is not stable. For all else it uses the C library's sort, which in glibc is.
  if (options.by && window.end - window.start < elements.length) sortWindow(order, window, compare);
  else order.sort(compare);
  return { elements, order: order.subarray(window.start, window.end) };
}

function project(client: Client, selection: Selection, gets: Pattern[], emit: (item: Slice | undefined) => void): void {
  const element = new Slice();
  for (const index of selection.order) {
    selection.elements.at(index, element);
    if (gets.length === 0) emit(element);
    for (const pattern of gets) emit(pattern.resolve(client, element));
  }
}

function sort(client: Client, args: Args, mayStore: boolean): void {
  const options = new SortOptions(args, mayStore);
  const { gets, destination } = options;
  const source = lookupSource(client, args[1]);
  // A set's own order is arbitrary, so Redis sorts it before it can reach stored data or a script.
  const mustRepeat = destination !== undefined || client instanceof ScriptClient;
  if (source?.type === 'set' && options.keepsOrder && mustRepeat) options.orderByBytes();
  const selection = options.keepsOrder ? selectInOwnOrder(source, options) : selectSorted(client, source, options);
  if (destination) {
    const result = new StringList();
    project(client, selection, gets, (item) => result.push(item ?? EMPTY_STRING));
    client.reply.integer(client.storeResult(destination, LIST_KIND.load(client.engine.store, result), 'sortstore'));
  } else {
    client.reply.array(selection.order.length * Math.max(gets.length, 1));
    project(client, selection, gets, (item) => client.reply.bulkOrNil(item));
  }
}

export const SORT_COMMANDS: readonly Command[] = [
  {
    name: 'sort',
    arity: -2,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    findKeys: sortKeys,
    run: (client, args): void => sort(client, args, true),
  },
  {
    name: 'sort_ro',
    arity: -2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    // BY and GET reach keys that it does not name, so servers flag it `movablekeys`.
    findKeys: () => [1],
    since: { redis: '7.0' },
    run: (client, args): void => sort(client, args, false),
  },
];
