import { Glob } from '../base/glob.js';
import { Slice } from '../base/slice.js';
import type { ReplyWriter } from '../encoding/resp/reply-writer.js';
import { integerArg } from './arguments.js';
import { BEHAVIOUR } from './behaviours.js';
import type { Args } from './command.js';
import { CommandError, SYNTAX_ERROR } from './command-error.js';
import type { EngineState } from './engine-state.js';
import { type Dictionary, NO_ROW, type Row } from './storage/dictionary.js';

/** What SCAN, HSCAN, SSCAN and ZSCAN have in common. */
export interface ScanOptions {
  count: number;
  match: Glob | undefined;
  /** SCAN only, in lower case. */
  type: string | undefined;
  /** HSCAN only. */
  noValues: boolean;
  /** Valkey's ZSCAN only. */
  noScores: boolean;
}

export function cursorArg(arg: Slice): number {
  const text = arg.toLatin1();
  if (!/^\+?\d+$/.test(text) || BigInt(text) >= 2n ** 64n) throw new CommandError('ERR invalid cursor');
  return Number(text);
}

export function scanOptions(
  engine: EngineState,
  args: Args,
  from: number,
  over: 'keys' | 'hash' | 'set' | 'zset',
): ScanOptions {
  const options: ScanOptions = { count: 10, match: undefined, type: undefined, noValues: false, noScores: false };
  for (let at = from; at < args.length; at++) {
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (hasValue && option.isWord('count')) options.count = integerArg(args[++at]);
    else if (hasValue && option.isWord('match')) options.match = new Glob(args[++at]);
    else if (hasValue && option.isWord('type') && over === 'keys') options.type = args[++at].toLatin1().toLowerCase();
    else if (option.isWord('noscores') && engine.behaves(BEHAVIOUR.valkeyScans)) {
      if (over !== 'zset') throw new CommandError('ERR NOSCORES option can only be used in ZSCAN');
      options.noScores = true;
    } else if (!option.isWord('novalues')) throw SYNTAX_ERROR;
    else if (over === 'hash') options.noValues = true;
    else throw new CommandError('ERR NOVALUES option can only be used in HSCAN');
    if (options.count < 1) throw SYNTAX_ERROR;
  }
  return options;
}

/**
 * One step of a scan: the rows that match among the next `count`, and the cursor to go on from. Rows never move, so
 * whatever is there for a whole scan comes up exactly once.
 */
export function scanRows(table: Dictionary, cursor: number, options: ScanOptions): { rows: Row[]; cursor: number } {
  const rows: Row[] = [];
  const key = new Slice();
  let row = table.nextRow(cursor);
  for (let left = options.count; left > 0 && row !== NO_ROW; left--, row = table.nextRow(row + 1)) {
    if (options.match?.matches(table.key(row, key)) ?? true) rows.push(row);
  }
  return { rows, cursor: row === NO_ROW ? 0 : row };
}

/** Writes the head of a scan's reply. The caller must write the array of items next. */
export function beginScanReply(reply: ReplyWriter, cursor: number): void {
  reply.array(2);
  reply.text(String(cursor));
}

export function replyEmptyScan(reply: ReplyWriter): void {
  beginScanReply(reply, 0);
  reply.array(0);
}
