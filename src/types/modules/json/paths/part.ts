// The part of a document that a command works on, and the ways of changing it through matches.

import { childAt, type Json, JsonArray, JsonObject, type Step } from '../tree.js';
import type { Match } from './selector.js';

/** The steps from where the selection began. */
export function stepsOf(match: Match): Step[] {
  const steps: Step[] = [];
  for (let each = match; each.parent; each = each.parent) steps.push(each.step);
  return steps.reverse();
}

export class Part {
  constructor(
    public root: Json,
    /** How many of the path's segments lead to `root`. The last of them, if there are any, is a name. */
    readonly walked: number,
  ) {}

  /** What is at a match's place now, which earlier changes may have emptied or shifted. */
  valueAt({ parent, step }: Match): Json | undefined {
    return parent ? childAt(this.valueAt(parent), step) : this.root;
  }

  containerOf({ parent }: Match): Json | undefined {
    return parent && this.valueAt(parent);
  }

  /** How many containers lie around a match in the whole document. */
  depthOf({ parent }: Match): number {
    return parent ? this.depthOf(parent) + 1 : this.walked;
  }

  /** Sets a value or adds a member. Returns whether its container is still there. */
  put(match: Match, value: Json): boolean {
    const { parent, step } = match;
    const container = this.containerOf(match);
    if (!parent) this.root = value;
    else if (typeof step === 'string' && container instanceof JsonObject) container.set(step, value);
    else if (container instanceof JsonArray && childAt(container, step) !== undefined) {
      container.replace(step as number, value);
    } else return false;
    return true;
  }
}

const indexIn = (step: Step): number | undefined =>
  typeof step === 'number' ? step : /^\+?\d{1,19}$/.test(step) ? Number(step) : undefined;

function compareSteps(a: readonly Step[], b: readonly Step[]): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const [x, y] = [indexIn(a[at]), indexIn(b[at])];
    if (x !== undefined && y !== undefined) {
      if (x !== y) return y - x;
    } else if (x !== y) return x === undefined ? -1 : 1;
    else if (a[at] !== b[at]) return a[at] < b[at] ? -1 : 1;
  }
  return b.length - a.length;
}

/**
 * RedisJSON's order for changes that must not move each other's places: what is inside a value before that value, names
 * ascending, and then indexes descending, among which it counts names of digits. The order shows in that of the members
 * which deletions leave.
 */
export function inSafeOrder(matches: readonly Match[]): readonly Match[] {
  if (matches.length < 2) return matches;
  const sorted = matches
    .map((match) => ({ match, steps: stepsOf(match) }))
    .sort((a, b) => compareSteps(a.steps, b.steps));
  return sorted.map(({ match }) => match);
}

/** Leaves out each match that lies within another. */
export function outermost(matches: readonly Match[]): readonly Match[] {
  if (matches.length < 2) return matches;
  const values = new Set(matches.map(({ value }) => value));
  const isWithin = ({ parent }: Match): boolean =>
    parent !== undefined && (values.has(parent.value) || isWithin(parent));
  return matches.filter((match) => !isWithin(match));
}
