// A path leads from a value to one of its parts:  billing.currency   tags[0]   "a name.with dots"[2]   $
// In a pattern, `[]` or `[*]` is any index, and `*` any name.

import { UsageError } from '../base/errors.js';
import { printable } from '../base/printable.js';
import { splitWords } from '../encoding/resp/split-words.js';

/** A member's name, or an index in a list. */
export type Step = Buffer | number;
export type Path = readonly Step[];
export type PathPattern = readonly (Step | 'any name' | 'any index')[];

/** The whole value. */
const ROOT = '$';
const NEEDS_QUOTES = /[.[\]]|^[*$]$/;
/** The groups are: an index, a quoted name, a bare name. */
const STEP = /\[(\d*|\*)\]|(?:^|\.)(?:("(?:[^"\\]|\\.)*")|([^.[\]"]+))/suy;

function formatName(name: Buffer): string {
  const text = printable(name);
  return text.startsWith('"') || !NEEDS_QUOTES.test(text) ? text : `"${text}"`;
}

/** Text that is safe to print, and that `parsePath` reads back. */
export function formatPath(path: PathPattern): string {
  let text = '';
  for (const step of path) {
    if (typeof step === 'number') text += `[${step}]`;
    else if (step === 'any index') text += '[]';
    else text += `${text && '.'}${step === 'any name' ? '*' : formatName(step)}`;
  }
  return text || ROOT;
}

/** The pattern of all paths that differ from this one only in their indexes. */
export function foldIndexes(path: PathPattern): PathPattern {
  return path.map((step) => (typeof step === 'number' ? 'any index' : step));
}

/** Reads what `formatPath` prints. A leading `$` is allowed, as in JSONPath. */
export function parsePath(text: string): PathPattern {
  const steps: PathPattern[number][] = [];
  STEP.lastIndex = /^\$(?:$|[.[])/.test(text) ? ROOT.length : 0;
  while (STEP.lastIndex < text.length || text === '') {
    const [, index, quoted, bare] = STEP.exec(text) ?? [];
    if (index !== undefined) steps.push(/\d/.test(index) ? Number(index) : 'any index');
    else if (quoted !== undefined) steps.push((splitWords(Buffer.from(quoted)) as Buffer[])[0]);
    else if (bare !== undefined) steps.push(bare === '*' ? 'any name' : Buffer.from(bare));
    else {
      throw new UsageError(`'${text}' is not a path`, {
        hint: 'Write it as `diff` prints it, such as billing.currency, tags[0], items[].price or "a.b".c.',
      });
    }
  }
  return steps;
}

function matchesStep(wanted: PathPattern[number], step: Step): boolean {
  if (typeof step === 'number') return wanted === step || wanted === 'any index';
  return wanted === 'any name' || (typeof wanted === 'object' && wanted.equals(step));
}

/** Whether the path is one of the pattern's, or lies within one. */
export function isWithin(path: Path, pattern: PathPattern): boolean {
  return path.length >= pattern.length && pattern.every((wanted, at) => matchesStep(wanted, path[at]));
}

/** Whether something that is within the pattern may lie at or below the path. */
export function leadsTo(path: Path, pattern: PathPattern): boolean {
  return pattern.every((wanted, at) => at >= path.length || matchesStep(wanted, path[at]));
}
