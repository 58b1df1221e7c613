// Compares filters and sketches. Each lists its content as parts, so fingerprints and changes cannot disagree.

import type { Int64 } from '../../../base/numbers/integers.js';
import type { ChangeList } from '../../common/changes.js';
import { hashFacts } from '../../common/hashing.js';
import type { ModuleType } from '../module-type.js';

type Facts = Readonly<Record<string, Int64 | string | Buffer>>;

export interface Part {
  /** Such as `filter`. With `name`, it tells the part from the value's others. */
  part: string;
  name?: Buffer;
  facts: Facts;
  /** Content that would tell a person nothing. A change shows how much of it differs. */
  table?: Buffer;
}

/** The name of a part that has a place among its like, from 1. */
export const ordinal = (index: number): Buffer => Buffer.from(String(index + 1));

const idOf = ({ part, name }: Part): string => `${part} ${name?.toString('latin1')}`;

function isSameFact(a: Facts[string], b: Facts[string]): boolean {
  return Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : Object.is(a, b);
}

function countDifferingBytes(a: Buffer, b: Buffer): number {
  if (a.equals(b)) return 0;
  let count = Math.abs(a.length - b.length);
  for (let at = Math.min(a.length, b.length) - 1; at >= 0; at--) count += Number(a[at] !== b[at]);
  return count;
}

function addChange(changes: ChangeList, a: Part | undefined, b: Part | undefined): void {
  const { part, name } = (a ?? b) as Part;
  let [before, after] = [a?.facts, b?.facts];
  if (a && b) {
    const differing = Object.keys(a.facts).filter((fact) => !isSameFact(a.facts[fact], b.facts[fact]));
    const differingBytes = a.table && b.table ? countDifferingBytes(a.table, b.table) : 0;
    if (differing.length === 0 && differingBytes === 0) return;
    const shown = differing.length > 0 ? differing : Object.keys(a.facts);
    [before, after] = [a, b].map(({ facts }) => Object.fromEntries(shown.map((fact) => [fact, facts[fact]])));
    if (differingBytes > 0) after = { ...after, differingBytes };
  }
  const change = changes.add(!a ? 'added' : !b ? 'removed' : 'changed', part);
  if (change) Object.assign(change, { name, before, after });
}

/** No command can set a filter's or a sketch's state in part, so a patch restores the key whole. */
export function comparedByParts<T>(
  partsOf: (value: T) => Part[],
): Pick<ModuleType<T>, 'fingerprint' | 'listChanges' | 'patch'> {
  return {
    fingerprint(value, hasher): void {
      for (const { part, name, facts, table } of partsOf(value)) {
        hasher.addMember(hashFacts(hasher.newMember(), [part, name, ...Object.values(facts), table]));
      }
    },

    listChanges(a, b, changes): void {
      const unmatched = new Map(partsOf(b).map((part) => [idOf(part), part]));
      for (const part of partsOf(a)) {
        addChange(changes, part, unmatched.get(idOf(part)));
        unmatched.delete(idOf(part));
      }
      for (const part of unmatched.values()) addChange(changes, undefined, part);
    },

    patch: () => 'declined',
  };
}
