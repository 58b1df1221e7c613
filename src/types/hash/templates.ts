// Redis 8.10's hashes that share one list of field names. Files name the list by ID; DUMP payloads spell it out.

import { DamageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../encoding/rdb/rdb-type.js';
import type { HashVisitor } from './visitor.js';

const FIELDS_IN_LISTPACK = 0;
const FIELDS_AS_STRINGS = 1;

export function readFieldNames(input: RdbInput): Slice[] {
  const names: Slice[] = [];
  for (let left = input.length(); left > 0; left--) names.push(Slice.of(input.buffer()));
  return names;
}

function readInlineTemplate(input: RdbInput): Slice[] {
  const format = input.length();
  if (format === FIELDS_AS_STRINGS) return readFieldNames(input);
  if (format !== FIELDS_IN_LISTPACK) throw new DamageError(`a template's fields have the unknown format ${format}`);
  const { listpack, container, first } = input.work;
  return Array.from({ length: listpack.open(input.string(container)) }, () => listpack.next(first).clone());
}

function templateById(input: RdbInput, id: Int64): readonly Slice[] {
  const names = input.templates?.get(id);
  if (!names) throw new DamageError(`a hash uses template ${id}, which the file has not defined`);
  return names;
}

function readPlainValues(input: RdbInput, visitor: HashVisitor | undefined, names: readonly Slice[]): number {
  for (const name of names) {
    if (visitor) visitor.hashField(name, input.string(input.work.second));
    else input.skipString();
  }
  return names.length;
}

function readPackedValues(input: RdbInput, visitor: HashVisitor | undefined, inlineNames?: readonly Slice[]): number {
  const { listpack, container, second } = input.work;
  const count = listpack.open(input.string(container)) - 1;
  const id = listpack.nextInteger();
  const names = inlineNames ?? templateById(input, id);
  if (count !== names.length) throw new DamageError(`a hash has ${count} values for ${names.length} template fields`);
  if (visitor) for (const name of names) visitor.hashField(name, listpack.next(second));
  return count;
}

export const readPackedTemplateHash: ValueReader<HashVisitor> = (input, visitor) => readPackedValues(input, visitor);

export const readPlainTemplateHash: ValueReader<HashVisitor> = (input, visitor) =>
  readPlainValues(input, visitor, templateById(input, input.uint64()));

export const readPackedInlineTemplateHash: ValueReader<HashVisitor> = (input, visitor) =>
  readPackedValues(input, visitor, readInlineTemplate(input));

export const readPlainInlineTemplateHash: ValueReader<HashVisitor> = (input, visitor) =>
  readPlainValues(input, visitor, readInlineTemplate(input));
