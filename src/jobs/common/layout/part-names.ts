// What to call the parts of a value, in the order in which its reader takes them. The reader alone decides what is read.
import { SAME_FIELDS } from '../../../encoding/packed/stream-node.js';
import { LIST_NODE } from '../../../encoding/rdb/constants.js';
import { LAYOUT, type RdbType } from '../../../formats/rdb/layouts.js';
import { STREAM_GENERATION } from '../../../formats/rdb/values/stream.js';

/** Yields a part's name, and is sent the number that the part held. */
export type Names = Generator<string, void, number>;

/** Hands out names one by one. */
export class Namer {
  private latest = 0;

  constructor(private readonly names: Names) {}

  /** The name of the next part, which holds `number` if it holds one. */
  name(number = 0): string | undefined {
    const { value } = this.names.next(this.latest);
    this.latest = number;
    return value ?? undefined;
  }
}

export function* listed(...names: string[]): Names {
  for (const name of names) yield name;
}

function* endless(...names: string[]): Names {
  for (;;) yield* listed(...names);
}

function* counted(countName: string, ...names: string[]): Names {
  for (let left = yield countName; left > 0; left--) yield* listed(...names);
}

const id = (name: string): string[] => [`${name}, ms`, `${name}, sequence`];

/** IDs that follow one another are one part. */
function* rawIds(name: string): Names {
  if ((yield `${name} count`) > 0) yield `${name} IDs`;
}

function* group(generation: number): Names {
  yield* listed('group', ...id('last delivered ID'));
  if (generation >= STREAM_GENERATION.counters) yield 'entries read';
  yield* counted('pending count', 'pending ID', 'delivery time', 'delivery count');
  for (let left = yield 'consumer count'; left > 0; left--) {
    yield* listed('consumer', 'seen time');
    if (generation >= STREAM_GENERATION.activeTimes) yield 'active time';
    yield* rawIds('owned');
  }
  if (generation >= STREAM_GENERATION.released) yield* rawIds('released');
}

function* stream(generation: number): Names {
  yield* counted('node count', 'node ID', 'listpack');
  yield* listed('length', ...id('last ID'));
  if (generation >= STREAM_GENERATION.counters) {
    yield* listed(...id('first ID'), ...id('last deleted ID'), 'entries added');
  }
  for (let left = yield 'group count'; left > 0; left--) yield* group(generation);
  yield* listed('idempotence duration', 'idempotence size');
  for (let left = yield 'producer count'; left > 0; left--) {
    yield 'producer';
    yield* counted('remembered count', 'idempotence ID', ...id('entry ID'));
  }
  yield* listed('idempotent additions', 'duplicates');
}

function* quicklist(): Names {
  yield 'node count';
  for (;;) yield (yield 'node kind') === LIST_NODE.packed ? 'listpack' : 'element';
}

function* afterExpiry(names: Names): Names {
  yield 'earliest expiry';
  yield* names;
}

function* array(): Names {
  yield 'count';
  if (yield 'has cursor') yield 'cursor';
  yield* endless('index', 'element kind', 'element');
}

function* moduleValue(): Names {
  yield 'module ID';
  yield* endless('item kind', 'item');
}

const VALUE_NAMES = new Map<RdbType, () => Names>([
  [LAYOUT.string, () => listed('value')],
  [LAYOUT.list, () => counted('count', 'element')],
  [LAYOUT.set, () => counted('count', 'member')],
  [LAYOUT.zset, () => counted('count', 'member', 'score')],
  [LAYOUT.zsetWithText, () => counted('count', 'member', 'score')],
  [LAYOUT.hash, () => counted('count', 'field', 'value')],
  [LAYOUT.module, moduleValue],
  [LAYOUT.ziplistQuicklist, () => counted('node count', 'ziplist')],
  [LAYOUT.listpackQuicklist, quicklist],
  [LAYOUT.stream1, () => stream(STREAM_GENERATION.original)],
  [LAYOUT.stream2, () => stream(STREAM_GENERATION.counters)],
  [LAYOUT.stream3, () => stream(STREAM_GENERATION.activeTimes)],
  [LAYOUT.stream4, () => stream(STREAM_GENERATION.idempotence)],
  [LAYOUT.stream5, () => stream(STREAM_GENERATION.released)],
  [LAYOUT.expiringHashPreGa, () => counted('count', 'field expiry', 'field', 'value')],
  [LAYOUT.expiringHash, () => afterExpiry(counted('count', 'relative expiry', 'field', 'value'))],
  [LAYOUT.expiringSet, () => afterExpiry(counted('count', 'relative expiry', 'member'))],
  [LAYOUT.expiringListpackHashPreGa, () => listed('listpack')],
  [LAYOUT.expiringListpackHash, () => afterExpiry(listed('listpack'))],
  [LAYOUT.expiringListpackSet, () => afterExpiry(listed('listpack'))],
  [LAYOUT.valkeyExpiringHash, () => counted('count', 'field', 'value', 'field expiry')],
  [LAYOUT.valkeyExpiringSet, () => counted('count', 'member', 'member expiry')],
  [LAYOUT.packedTemplateHash, () => listed('listpack')],
  [LAYOUT.array, array],
]);

/** A value that is one container is named after its encoding. Parts beyond the names go by their form. */
export function valueNames(layout: RdbType): Names {
  const isContainer = ['listpack', 'ziplist', 'intset', 'zipmap'].includes(layout.encoding);
  return VALUE_NAMES.get(layout)?.() ?? (isContainer ? listed(layout.encoding) : listed());
}

function* streamNode(): Names {
  yield* listed('live entries', 'deleted entries');
  const sharedFields = yield 'shared field count';
  for (let left = sharedFields; left > 0; left--) yield 'shared field';
  yield 'end of header';
  for (;;) {
    const flags = yield 'entry flags';
    yield* listed(...id('ID delta'));
    if (flags & SAME_FIELDS) for (let left = sharedFields; left > 0; left--) yield 'value';
    else yield* counted('field count', 'field', 'value');
    yield 'entry size';
  }
}

/** Of the elements within the layout's containers. */
export function elementNames({ type, encoding }: RdbType): Names {
  const expiry = encoding === 'listpackex' ? ['expiry'] : [];
  if (type === 'stream') return streamNode();
  if (type === 'zset') return endless('member', 'score');
  if (type === 'set') return endless('member', ...expiry);
  return type === 'hash' && !encoding.startsWith('template')
    ? endless('field', 'value', ...expiry)
    : endless('element');
}
