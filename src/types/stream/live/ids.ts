import { add, UINT64_MAX } from '../../../base/numbers/integers.js';
import type { StreamId } from '../state.js';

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
