// A stored ID is its milliseconds and its sequence number, both big-endian.
export const ID_SIZE: usize = 16;

export function msOf(id: usize): u64 {
  return bswap<u64>(load<u64>(id));
}

export function seqOf(id: usize): u64 {
  return bswap<u64>(load<u64>(id, 8));
}

export function isBelow(ms: u64, seq: u64, otherMs: u64, otherSeq: u64): bool {
  return ms < otherMs || (ms === otherMs && seq < otherSeq);
}

export function isIdBelow(id: usize, other: usize): bool {
  return isBelow(msOf(id), seqOf(id), msOf(other), seqOf(other));
}
