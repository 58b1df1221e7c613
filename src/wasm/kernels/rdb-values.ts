// Steps over the values that servers commonly write. Whatever these functions accept, the general readers accept too,
// and none of it is empty. All other values go to those readers, so they alone report damage.
import { DEPTH, VALUE_SHAPE } from '../constants';
import { afterElement, countElements, firstElement, integerAt, statedCount } from './listpack';
import { beginNames, hasDistinctNames, isNewInteger, isNewName } from './names';
import {
  afterBytes,
  afterNumber,
  afterOpenedString,
  afterString,
  contentEnd,
  contentStart,
  depth,
  isStoredInteger,
  number,
  storedIntegerAt,
} from './rdb-input';
import { afterStream } from './rdb-stream';
import { hasAscendingScores } from './scores';
import { countEntries } from './ziplist';

const PACKED_NODE: u64 = 2;
/** An empty ziplist, after a length or a compressed string's header of the longest usual form. */
const MAX_EMPTY_CONTAINER: usize = 16;
/** In the year 4199. The sum of two is still within what a server takes for a field. */
const MAX_EXPIRY: u64 = u64(1) << 46;
/** Valkey's. */
const NO_EXPIRY: i64 = -1;
const INTSET_HEADER_SIZE: usize = 8;

/** For a member or field that must not repeat. */
function afterName(start: usize): usize {
  if (depth !== DEPTH.all) return afterString(start, false);
  if (isStoredInteger(start)) {
    const end = afterString(start, false);
    return end !== 0 && isNewInteger(storedIntegerAt(start)) ? end : 0;
  }
  const end = inline.always(afterOpenedString(start));
  return end !== 0 && isNewName(contentStart, contentEnd - contentStart) ? end : 0;
}

/** For a count, and so many names, each with a value if `hasValues`. */
function afterHashTable(start: usize, hasValues: bool): usize {
  let at = afterNumber(start);
  if (number === 0 || (depth === DEPTH.all && !beginNames(number))) return 0;
  for (let names = number; at !== 0 && names > 0; names--) {
    at = inline.always(afterName(at));
    if (hasValues) at = afterString(at, depth === DEPTH.all);
  }
  return at;
}

function afterScoredMembers(start: usize): usize {
  let at = afterNumber(start);
  if (number === 0 || (depth === DEPTH.all && !beginNames(number))) return 0;
  for (let members = number; at !== 0 && members > 0; members--) {
    at = afterBytes(depth === DEPTH.containers ? afterString(at, true) : afterName(at), sizeof<f64>());
    if (at !== 0 && Number.isNaN(load<f64>(at - sizeof<f64>()))) return 0;
  }
  return at;
}

/** For a container that is not opened. One that is small enough to be empty is left to the general reader. */
function afterUnopened(start: usize): usize {
  const end = afterString(start, false);
  return end > start + MAX_EMPTY_CONTAINER ? end : 0;
}

function intsetMember(at: usize, width: usize): i64 {
  return width === 2 ? i64(load<i16>(at)) : width === 4 ? i64(load<i32>(at)) : load<i64>(at);
}

function afterIntset(start: usize): usize {
  if (depth === DEPTH.framing) return afterUnopened(start);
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
  if (depth === DEPTH.framing) return afterUnopened(start);
  const end = afterOpenedString(start);
  if (end === 0) return 0;
  const count = isZiplist ? countEntries(contentStart, contentEnd) : countElements(contentStart, contentEnd);
  return count === 0 || count % width !== 0 ? 0 : end;
}

/** For a listpack in which the first of each `width` elements is a name. */
function afterNamed(start: usize, width: u32, hasScores: bool): usize {
  if (depth !== DEPTH.all) return afterPacked(start, width, false);
  const end = afterOpenedString(start);
  const count = end === 0 ? 0 : statedCount(contentStart, contentEnd);
  if (count === 0 || count % width !== 0) return 0;
  if (!hasDistinctNames(firstElement(contentStart), contentEnd - 1, count / width, width)) return 0;
  return !hasScores || hasAscendingScores(contentStart, contentEnd) ? end : 0;
}

/** For a time in 8 bytes. */
function afterExpiry(start: usize): usize {
  const end = afterBytes(start, sizeof<u64>());
  return end !== 0 && load<u64>(start) - 1 < MAX_EXPIRY ? end : 0;
}

function afterExpiringListpack(start: usize): usize {
  const end = afterNamed(afterBytes(start, sizeof<u64>()), 3, false);
  if (end === 0 || depth === DEPTH.framing) return end;
  const terminator = contentEnd - 1;
  // Less one, a field without an expiry comes last among unsigned numbers.
  let previous: u64 = 0;
  for (let at = firstElement(contentStart); at < terminator; at = afterElement(at, terminator)) {
    at = afterElement(afterElement(at, terminator), terminator);
    const expiry = u64(integerAt(at));
    if (expiry > MAX_EXPIRY || expiry - 1 < previous) return 0;
    previous = expiry - 1;
  }
  return end;
}

function afterExpiringPairs(start: usize, isExpiryFirst: bool): usize {
  let at = afterNumber(start);
  if (number === 0 || (depth === DEPTH.all && !beginNames(number))) return 0;
  for (let fields = number; at !== 0 && fields > 0; fields--) {
    if (isExpiryFirst) at = afterNumber(at);
    if (isExpiryFirst && number > MAX_EXPIRY) return 0;
    // The general reader expands these strings even to step over them.
    at = afterString(depth === DEPTH.all ? afterName(at) : afterString(at, true), true);
    if (!isExpiryFirst) at = at !== 0 && load<i64>(at) === NO_EXPIRY ? afterBytes(at, sizeof<u64>()) : afterExpiry(at);
  }
  return at;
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

export function afterValue(shape: VALUE_SHAPE, start: usize): usize {
  if (shape === VALUE_SHAPE.string) return inline.always(afterString(start, depth === DEPTH.all));
  switch (shape) {
    case VALUE_SHAPE.distinctStrings:
      return afterHashTable(start, false);
    case VALUE_SHAPE.stringPairs:
      return afterHashTable(start, true);
    case VALUE_SHAPE.intset:
      return afterIntset(start);
    case VALUE_SHAPE.distinctListpack:
      return afterNamed(start, 1, false);
    case VALUE_SHAPE.listpackPairs:
      return afterNamed(start, 2, false);
    case VALUE_SHAPE.scoredListpack:
      return afterNamed(start, 2, true);
    case VALUE_SHAPE.ziplistQuicklist:
      return afterQuicklist(start, true);
    case VALUE_SHAPE.listpackQuicklist:
      return afterQuicklist(start, false);
    case VALUE_SHAPE.expiringListpack:
      return afterExpiringListpack(start);
    case VALUE_SHAPE.pairsAfterExpiries:
      return afterExpiringPairs(afterExpiry(start), true);
    case VALUE_SHAPE.pairsBeforeExpiries:
      return afterExpiringPairs(start, false);
    case VALUE_SHAPE.scoredStrings:
      return afterScoredMembers(start);
    // A full check must look for repeated names, which is left to the general reader.
    case VALUE_SHAPE.ziplistPairs:
      return depth === DEPTH.all ? 0 : afterPacked(start, 2, true);
    default:
      return shape >= VALUE_SHAPE.stream ? afterStream(start, shape) : 0;
  }
}
