// Steps over the values that servers commonly write. Whatever these accept, the readers in formats/rdb/values/ accept
// too, and none of it is empty. Those readers get all the rest, so they alone report damage.
import { countElements, firstElement } from './listpack';
import { beginNames, hasDistinctNames, isNewName } from './names';
import {
  afterBytes,
  afterNumber,
  afterOpenedString,
  afterPlainString,
  afterString,
  contentEnd,
  contentStart,
  Depth,
  depth,
  number,
} from './rdb-input';
import { afterStream } from './rdb-stream';
import { hasAscendingScores } from './scores';
import { countEntries } from './ziplist';

enum Type {
  String = 0,
  Set = 2,
  Hash = 4,
  SortedSet = 5,
  Intset = 11,
  ZiplistSortedSet = 12,
  ZiplistHash = 13,
  ZiplistQuicklist = 14,
  Stream1 = 15,
  ListpackHash = 16,
  ListpackSortedSet = 17,
  Quicklist = 18,
  Stream2 = 19,
  ListpackSet = 20,
  Stream3 = 21,
}

const PACKED_NODE: u64 = 2;
const INTSET_HEADER_SIZE: usize = 8;

/** For a member or field that must not repeat. It knows only those that are stored as they are. */
function afterName(start: usize): usize {
  if (depth !== Depth.All) return afterString(start, false);
  const end = afterPlainString(start);
  return end !== 0 && isNewName(end - usize(number), usize(number)) ? end : 0;
}

/** For a count, and so many names, each with a value if `hasValues`. */
function afterHashTable(start: usize, hasValues: bool): usize {
  let at = afterNumber(start);
  if (number === 0 || (depth === Depth.All && !beginNames(number))) return 0;
  for (let names = number; at !== 0 && names > 0; names--) {
    at = inline.always(afterName(at));
    if (hasValues) at = afterString(at, depth === Depth.All);
  }
  return at;
}

function afterScoredMembers(start: usize): usize {
  let at = afterNumber(start);
  if (number === 0) return 0;
  for (let members = number; at !== 0 && members > 0; members--) {
    at = afterBytes(afterString(at, depth !== Depth.Framing), sizeof<f64>());
    if (at !== 0 && Number.isNaN(load<f64>(at - sizeof<f64>()))) return 0;
  }
  return at;
}

function intsetMember(at: usize, width: usize): i64 {
  return width === 2 ? i64(load<i16>(at)) : width === 4 ? i64(load<i32>(at)) : load<i64>(at);
}

function afterIntset(start: usize): usize {
  if (depth === Depth.Framing) return afterString(start, false);
  const end = afterOpenedString(start);
  const first = contentStart + INTSET_HEADER_SIZE;
  if (end === 0 || first >= contentEnd) return 0;
  const width = usize(load<u32>(contentStart));
  if (width !== 2 && width !== 4 && width !== 8) return 0;
  if (u64(width) * load<u32>(contentStart, 4) !== u64(contentEnd - first)) return 0;
  for (let at = first + width; at < contentEnd; at += width) {
    if (intsetMember(at - width, width) >= intsetMember(at, width)) return 0;
  }
  return end;
}

function afterPacked(start: usize, width: u32, isZiplist: bool): usize {
  if (depth === Depth.Framing) return afterString(start, false);
  const end = afterOpenedString(start);
  if (end === 0) return 0;
  const count = isZiplist ? countEntries(contentStart, contentEnd) : countElements(contentStart, contentEnd);
  return count === 0 || (count & (width - 1)) !== 0 ? 0 : end;
}

/** For a listpack in which the first of each `width` elements, one or two, is a name. */
function afterNamed(start: usize, width: u32, hasScores: bool): usize {
  const end = afterPacked(start, width, false);
  if (end === 0 || depth !== Depth.All) return end;
  const names = u32(load<u16>(contentStart, 4)) / width;
  if (!hasDistinctNames(firstElement(contentStart), contentEnd - 1, names, width)) return 0;
  return !hasScores || hasAscendingScores(contentStart, contentEnd) ? end : 0;
}

function afterQuicklist(start: usize, hasZiplists: bool): usize {
  let at = afterNumber(start);
  if (number === 0) return 0;
  for (let nodes = number; at !== 0 && nodes > 0; nodes--) {
    if (!hasZiplists) at = afterNumber(at);
    at = hasZiplists || number === PACKED_NODE ? afterPacked(at, 1, hasZiplists) : 0;
  }
  return at;
}

export function afterValue(type: i32, start: usize): usize {
  if (type === Type.String) return inline.always(afterString(start, depth === Depth.All));
  if (type === Type.ListpackHash || type === Type.ListpackSortedSet) {
    return afterNamed(start, 2, type === Type.ListpackSortedSet);
  }
  if (type === Type.ListpackSet) return afterNamed(start, 1, false);
  if (type === Type.Quicklist || type === Type.ZiplistQuicklist) return afterQuicklist(start, type !== Type.Quicklist);
  if (type === Type.Intset) return afterIntset(start);
  if (type === Type.Stream1 || type === Type.Stream2 || type === Type.Stream3)
    return afterStream(start, type !== Type.Stream1);
  if (type === Type.Set || type === Type.Hash) return afterHashTable(start, type === Type.Hash);
  // It does not look for repeats in a ziplist or a skiplist.
  if (depth === Depth.All) return 0;
  if (type === Type.ZiplistHash || type === Type.ZiplistSortedSet) return afterPacked(start, 2, true);
  return type === Type.SortedSet ? afterScoredMembers(start) : 0;
}
