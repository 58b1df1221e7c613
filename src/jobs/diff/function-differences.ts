import type { Extras } from '../../model/entry.js';
import { libraryName } from '../../model/library.js';
import type { ChangeKind } from '../../types/common/changes.js';

export interface FunctionDifference {
  change: ChangeKind;
  /** The library's name, and its source code on each side. */
  name: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
}

export function functionDifferences(a: Extras, b: Extras): FunctionDifference[] {
  const [inA, inB] = [a, b].map(
    ({ functions }) => new Map(functions.map((source) => [libraryName(source) ?? '', source])),
  );
  return [...new Set([...inA.keys(), ...inB.keys()])].sort().flatMap((name): FunctionDifference[] => {
    const [before, after] = [inA.get(name), inB.get(name)];
    if (before && after?.equals(before)) return [];
    return [{ change: !before ? 'added' : !after ? 'removed' : 'changed', name, before, after }];
  });
}
