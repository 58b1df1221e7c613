import { add, type Int64, narrow, UINT64_MAX } from '../../../bytes/integers.js';
import type { StreamId } from '../../../model/stream.js';

export const MAX_ID: StreamId = { ms: UINT64_MAX, seq: UINT64_MAX };

export function isZeroId(id: StreamId): boolean {
  return id.ms === 0 && id.seq === 0;
}

/** The next greater ID, if there is one. */
export function idAfter({ ms, seq }: StreamId): StreamId | undefined {
  if (seq !== UINT64_MAX) return { ms, seq: add(seq, 1) };
  return ms === UINT64_MAX ? undefined : { ms: add(ms, 1), seq: 0 };
}

/** The next smaller ID, if there is one. */
export function idBefore({ ms, seq }: StreamId): StreamId | undefined {
  if (seq !== 0) return { ms, seq: add(seq, -1) };
  return ms === 0 ? undefined : { ms: add(ms, -1), seq: UINT64_MAX };
}

/** The inverse of `applyDelta`. */
export function deltaFrom(base: Int64, value: Int64): Int64 {
  if (typeof base === 'number' && typeof value === 'number') return value - base;
  return narrow(BigInt.asIntN(64, BigInt(value) - BigInt(base)));
}
