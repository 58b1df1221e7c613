// A module ID is 64 bits: a type's name in nine 6-bit characters, and then a 10-bit encoding version.

import type { Int64 } from '../../base/numbers/integers.js';
import { narrow } from '../../base/numbers/integers.js';
import type { RdbInput } from './rdb-input.js';
import type { RdbOutput } from './rdb-output.js';

const NAME_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
/** The longest RDB length. */
export const MAX_MODULE_ID_SIZE = 9;

export interface ModuleId {
  /** The name that a module gave its type, such as `ReJSON-RL`. */
  readonly owner: string;
  readonly encver: number;
}

/** Neighbouring values tend to share an ID, and taking a bigint apart is slow. */
let latest: { id: Int64; parsed: ModuleId } | undefined;

export function readModuleId(input: RdbInput): ModuleId {
  return parseModuleId(input.uint64());
}

export function parseModuleId(id: Int64): ModuleId {
  if (latest?.id === id) return latest.parsed;
  let owner = '';
  for (let shift = 58n; shift >= 10n; shift -= 6n) owner += NAME_CHARACTERS[Number((BigInt(id) >> shift) & 63n)];
  latest = { id, parsed: { owner, encver: Number(BigInt(id) & 1023n) } };
  return latest.parsed;
}

const nameBits = new Map<string, bigint>();

export function writeModuleId(output: RdbOutput, { owner, encver }: ModuleId): void {
  let bits = nameBits.get(owner);
  if (bits === undefined) {
    bits = [...owner].reduce((sum, character) => (sum << 6n) | BigInt(NAME_CHARACTERS.indexOf(character)), 0n) << 10n;
    nameBits.set(owner, bits);
  }
  output.length(narrow(bits | BigInt(encver)));
}
