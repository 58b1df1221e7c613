// The JSON.SET and JSON.DEL commands that turn one document into another. None shifts an array's elements, so running a
// patch twice does no harm.

import { isUtf8 } from 'node:buffer';
import { Slice } from '../../../base/slice.js';
import type { EditOutcome } from '../../type-definition.js';
import type { ModuleEdit } from '../module-type.js';
import { isSameValue, printedRoot } from './compare.js';
import { ASSUMED, type Dialect, dialectOf } from './dialect.js';
import { Document } from './document.js';
import { InvalidJson, TEXT_READERS } from './encodings/text-reader.js';
import { textOf } from './encodings/text-writer.js';
import { childAt, clone, depthOf, type Json, JsonArray, JsonObject, type Step } from './tree.js';

/** With more changes than this among its children, a container is set whole if most of them changed. */
const FEW_CHANGES = 8;

/** Without a value, it deletes a member. */
interface Edit {
  steps: Step[];
  value: Json | undefined;
}

/** A JSONPath in latin1, such as `$.items[2]['unit price']`. */
function pathText(steps: readonly Step[]): string {
  const stepText = (step: Step): string => {
    if (typeof step === 'number') return `[${step}]`;
    return /^[A-Za-z_]\w*$/.test(step) ? `.${step}` : `['${step.replace(/['\\]/g, '\\$&')}']`;
  };
  return `$${steps.map(stepText).join('')}`;
}

/** Whether both families find a member of this name by `pathText`. valkey-json takes `/` and `~` for JSON Pointer's. */
function isAddressable(name: string): boolean {
  return !/[^ -\xff]|['\\/~]/.test(name) && isUtf8(Slice.of(name).view());
}

function removeMember(object: JsonObject, name: string, dialect: Dialect): void {
  if (dialect.family === 'valkey') object.remove(name);
  else object.swapRemove(name);
}

/** The children to set or delete, in turn. Undefined where that cannot give B's members in B's order. */
function changedMembers(a: JsonObject, b: JsonObject, dialect: Dialect): Step[] | undefined {
  const removed = a.names.filter((name) => b.get(name) === undefined);
  const changed = b.names.filter((name, at) => !isSameValue(b.values[at], a.get(name)));
  const result = new JsonObject([...a.names], [...a.values]);
  for (const name of removed) removeMember(result, name, dialect);
  // Emptying the root, even for a moment, may delete the key.
  if (result.size === 0) return undefined;
  for (const name of changed) result.set(name, null);
  const names = [...removed, ...changed];
  return names.every(isAddressable) && result.names.every((name, at) => name === b.names[at]) ? names : undefined;
}

function changedChildren(a: Json | undefined, b: Json | undefined, dialect: Dialect): Step[] | undefined {
  if (a instanceof JsonObject && b instanceof JsonObject) return changedMembers(a, b, dialect);
  if (!(a instanceof JsonArray && b instanceof JsonArray) || a.items.length !== b.items.length) return undefined;
  const indexes = b.items.flatMap((item, at) => (isSameValue(item, a.items[at]) ? [] : at));
  return indexes.length > Math.max(FEW_CHANGES, b.items.length / 2) ? undefined : indexes;
}

function editsFor(a: Json | undefined, b: Json | undefined, steps: Step[], dialect: Dialect): Edit[] {
  const children = changedChildren(a, b, dialect);
  if (!children) return [{ steps, value: b }];
  return children.flatMap((step) => editsFor(childAt(a, step), childAt(b, step), [...steps, step], dialect));
}

/** What the server makes of the edits. It may refuse a text, misread a long decimal, or round an element. */
function outcome(a: Document, edits: readonly Edit[], dialect: Dialect): Json | undefined {
  let root = Document.of(clone(a.root), a.dialect).rootToChange(dialect);
  try {
    for (const { steps, value } of edits) {
      const text = value === undefined ? undefined : Slice.of(textOf(value, ASSUMED));
      const read = text && TEXT_READERS[dialect.family].read(text, dialect.hasTypedArrays);
      const parent = steps.slice(0, -1).reduce(childAt, root);
      const last = steps.at(-1);
      if (read === undefined) removeMember(parent as JsonObject, last as string, dialect);
      else if (last === undefined) root = read;
      else if (typeof last === 'number') (parent as JsonArray).replace(last, read);
      else (parent as JsonObject).set(last, read);
    }
  } catch (error) {
    if (error instanceof InvalidJson) return undefined;
    throw error;
  }
  return printedRoot(Document.of(root, dialect));
}

export function patch(a: Document, b: Document, { batch, key, target }: ModuleEdit): EditOutcome {
  const dialect = dialectOf(target);
  const wanted = printedRoot(b);
  const edits = editsFor(printedRoot(a), wanted, [], dialect);
  if (depthOf(wanted) > dialect.maxDepth || !isSameValue(wanted, outcome(a, edits, dialect))) return 'declined';
  for (const { steps, value } of edits) {
    const path = Slice.of(pathText(steps));
    if (value === undefined) batch.command('JSON.DEL', key, path);
    else batch.command('JSON.SET', key, path, Slice.of(textOf(value, ASSUMED)));
  }
  // valkey-json drops the expiry of a key whose root is set.
  return edits.some(({ steps }) => steps.length === 0) ? 'recreated' : 'edited';
}
