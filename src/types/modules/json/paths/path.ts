// A path as the commands take it: JSONPath, which begins with `$`, or the legacy syntax, such as `.a.b[0]`.

import type { Json, Step } from '../tree.js';

export type Operator = '==' | '!=' | '<' | '<=' | '>' | '>=' | '=~';

export type Operand =
  | { kind: 'literal'; value: Json }
  /** From `@` or from `$`. */
  | { kind: 'current' | 'root'; segments: readonly Segment[] };

export type Condition =
  | { kind: 'and' | 'or'; parts: readonly Condition[] }
  | { kind: 'exists'; operand: Operand }
  | { kind: 'compare'; left: Operand; operator: Operator; right: Operand };

export type Segment =
  | { kind: 'names'; names: readonly string[] }
  | { kind: 'indexes'; indexes: readonly number[] }
  | { kind: 'slice'; start: number; end: number; step: number }
  /** `*`, and `..`, which the next segment applies to. */
  | { kind: 'wildcard' | 'descendants' }
  /** `needsArray` marks the `.*[?()]` of valkey-json. */
  | { kind: 'filter'; condition: Condition; needsArray?: boolean };

export interface Path {
  readonly segments: readonly Segment[];
  /** A legacy path is answered with one result or an error, and a JSONPath with a list. */
  readonly isLegacy: boolean;
  /** Whether it is written as the root. Commands treat that apart from a path that merely leads there. */
  readonly isRoot: boolean;
  /** The leading segments that each name one child, as steps. It is empty if a filter needs the root. */
  readonly prefix: readonly Step[];
  readonly hasRegex: boolean;
}

/** Whether a segment can match at most one child. */
export function isSingular(segment: Segment): boolean {
  if (segment.kind === 'names') return segment.names.length === 1;
  return segment.kind === 'indexes' && segment.indexes.length === 1;
}

export function prefixOf(segments: readonly Segment[]): Step[] {
  const steps: Step[] = [];
  for (const segment of segments) {
    const step = segment.kind === 'names' ? segment.names[0] : segment.kind === 'indexes' ? segment.indexes[0] : -1;
    if (!isSingular(segment) || (typeof step === 'number' && step < 0)) break;
    steps.push(step);
  }
  return steps;
}

/** The JSONPath that takes these steps. */
export function pathOfSteps(steps: readonly Step[]): Path {
  const segments = steps.map(
    (step): Segment =>
      typeof step === 'string' ? { kind: 'names', names: [step] } : { kind: 'indexes', indexes: [step] },
  );
  return { segments, isLegacy: false, isRoot: steps.length === 0, prefix: steps, hasRegex: false };
}
