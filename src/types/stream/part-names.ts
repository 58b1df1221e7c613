// For the hex view: what to call the parts of a stream, in the order in which its reader takes them.

import { counted, listed, type Names } from '../../encoding/rdb/part-names.js';
import { SAME_FIELDS } from './node-reader.js';
import { STREAM_GENERATION } from './state.js';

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

export function* streamNames(generation: number): Names {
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

export function* nodeNames(): Names {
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
