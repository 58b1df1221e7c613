import { DamageError } from '../../base/errors.js';
import type { Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import { soleEncoding } from '../common/encodings.js';
import type { CheckContext, TypeCore } from '../type-core.js';
import { StreamEncoder } from './encoder.js';
import { forEachStreamNode, StreamNodeReader, type StreamVisitor } from './node-reader.js';
import { STREAM_RDB_TYPES } from './rdb-types.js';
import { compareIds, formatId, type StreamState, ZERO_ID } from './state.js';
export function measureStream(
  stream: Value<StreamVisitor>,
  stats: ValueStats,
  onNode?: StreamVisitor['streamNode'],
): StreamState {
  const state = forEachStreamNode(
    stream,
    (baseId, listpack) => {
      stats.nodes++;
      stats.contentSize += listpack.length;
      onNode?.(baseId, listpack);
    },
    true,
  );
  stats.length = state.length;
  return state;
}

const reader = new StreamNodeReader();

function check(stream: Value<StreamVisitor>, { warn }: CheckContext): void {
  let previous = ZERO_ID;
  let entries = 0;
  // The checks are made within the visit, so that the value's reader adds its place to an error.
  stream.visit({
    onlyLooks: true,
    streamNode(baseId, listpack): void {
      for (reader.open(baseId, listpack); reader.next(); entries++) {
        if (compareIds(previous, reader.id) >= 0) throw new DamageError('a stream has entries out of order');
        previous = reader.id;
      }
    },
    streamState({ length, lastId }): void {
      if (compareIds(lastId, previous) < 0) {
        throw new DamageError(`a stream's last ID, ${formatId(lastId)}, is below its entry ${formatId(previous)}`);
      }
      if (length !== entries) warn('a stream states a wrong length, which Redis 8.8 and later refuse');
    },
  });
}

export const STREAM_CORE: TypeCore<'stream', StreamVisitor> = {
  name: 'stream',
  unit: ['entry', 'entries'],
  mayBeEmpty: true,
  rdbTypes: STREAM_RDB_TYPES,
  measure: measureStream,
  check,
  objectEncoding: soleEncoding,
  expiries: undefined,
  createEncoder: (context) => new StreamEncoder(context),
};
