import { type Int64, narrow, parseInt64, UINT64_MAX } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Args } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { idAfter, idBefore, MAX_ID } from '../live/ids.js';
import { type StreamId, ZERO_ID } from '../state.js';

const INVALID_ID = new CommandError('ERR Invalid stream ID specified as stream command argument');
const INVALID_START = new CommandError('ERR invalid start ID for the interval');
const INVALID_END = new CommandError('ERR invalid end ID for the interval');

const MAX_ID_LENGTH = 127;
const DASH = 0x2d;
const ASTERISK = 0x2a;
const OPENING_PARENTHESIS = 0x28;

/** Unlike other integers, the halves of an ID may have leading spaces, a plus sign and leading zeros. */
function parseHalf(bytes: Buffer, start: number, end: number): Int64 | undefined {
  const canonical = parseInt64(bytes, start, end);
  if (canonical !== undefined) return canonical < 0 ? undefined : canonical;
  const digits = /^[ \t-\r]*\+?(\d+)$/.exec(bytes.toString('latin1', start, end))?.[1];
  return digits === undefined || BigInt(digits) > UINT64_MAX ? undefined : narrow(BigInt(digits));
}

function parseBetween(bytes: Buffer, start: number, end: number, defaultSeq: Int64): StreamId | undefined {
  if (end - start > MAX_ID_LENGTH) return undefined;
  let dash = start;
  while (dash < end && bytes[dash] !== DASH) dash++;
  const ms = parseHalf(bytes, start, dash);
  const seq = dash === end ? defaultSeq : parseHalf(bytes, dash + 1, end);
  return ms === undefined || seq === undefined ? undefined : { ms, seq };
}

function required(id: StreamId | undefined, error: CommandError = INVALID_ID): StreamId {
  if (!id) throw error;
  return id;
}

/** `ms-seq`, or `ms` alone. */
export function parseId({ bytes, start, end }: Slice, defaultSeq: Int64 = 0): StreamId | undefined {
  return parseBetween(bytes, start, end, defaultSeq);
}

export function idArg(arg: Slice): StreamId {
  return required(parseId(arg));
}

export function idArgs(args: Args): StreamId[] {
  return args.map(idArg);
}

/** The time of an ID such as `5-*`, or undefined if the ID is not of that form. */
export function timeOfPartialId({ bytes, start, end }: Slice): Int64 | undefined {
  const isPartial = end - start >= 2 && bytes[end - 1] === ASTERISK && bytes[end - 2] === DASH;
  if (!isPartial) return undefined;
  return end - start > MAX_ID_LENGTH ? undefined : parseHalf(bytes, start, end - 2);
}

/** An ID, or `-` or `+` for the least and the greatest. */
export function boundArg(arg: Slice, defaultSeq: Int64 = 0): StreamId {
  if (arg.isWord('-')) return ZERO_ID;
  return arg.isWord('+') ? MAX_ID : required(parseId(arg, defaultSeq));
}

function excludedId({ bytes, start, end }: Slice, defaultSeq: Int64): StreamId | undefined {
  if (end - start < 2 || bytes[start] !== OPENING_PARENTHESIS) return undefined;
  return required(parseBetween(bytes, start + 1, end, defaultSeq));
}

/** Parses the start of a range, and returns the first ID that it includes. A leading `(` excludes the stated one. */
export function rangeStartArg(arg: Slice): StreamId {
  const excluded = excludedId(arg, 0);
  return excluded ? required(idAfter(excluded), INVALID_START) : boundArg(arg);
}

export function rangeEndArg(arg: Slice): StreamId {
  const excluded = excludedId(arg, UINT64_MAX);
  return excluded ? required(idBefore(excluded), INVALID_END) : boundArg(arg, UINT64_MAX);
}
