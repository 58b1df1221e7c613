import { printableText } from '../../base/printable.js';
import { STANDARD_OUTPUT } from '../../io/output/write-fully.js';
import type { Content } from '../../model/value.js';
import { definitionOf } from '../../types/registry.js';
import type { Printer } from '../../types/type-definition.js';
import { print, stdout } from './stdout.js';
import { style } from './style.js';
import { printFacts, printTable } from './table.js';
import { isTerminal } from './terminal.js';
import { counted } from './units.js';

const PRINTER: Printer = {
  line: print,
  table: printTable,
  facts: printFacts,
  bold: (text) => style.bold(text),
  dim: (text) => style.dim(text),
  counted,
};

/** Prints all of a value for a person. */
export function printContent({ type, value }: Content): void {
  definitionOf(type).presentation.show(value, PRINTER);
}

/** Prints a value's exact bytes, or else its parts, a line each. */
export function printRaw({ type, value }: Content): void {
  const raw = definitionOf(type).presentation.raw(value);
  const hasParts = Array.isArray(raw);
  const isForPeople = isTerminal(STANDARD_OUTPUT);
  for (const part of hasParts ? raw : [raw]) {
    if (isForPeople) stdout.utf8(printableText(part.toString()));
    else stdout.buffer(Buffer.from(part));
    if (isForPeople || hasParts) print();
  }
}
