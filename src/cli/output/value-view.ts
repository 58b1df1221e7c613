import { formatDouble } from '../../base/numbers/doubles.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { printable, printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { Content, StreamContent, StreamEntry } from '../../formats/content.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { type Column, printFacts, printTable } from './table.js';
import { counted } from './units.js';

function expiryColumn<Row extends { expireAt?: Int64 }>(rows: readonly Row[]): Column<Row>[] {
  if (rows.every(({ expireAt }) => expireAt === undefined)) return [];
  return [{ title: 'Expires', cell: ({ expireAt }) => (expireAt === undefined ? '-' : isoTime(expireAt)) }];
}

function bytesColumn<Name extends string>(title: string, name: Name): Column<Record<Name, Buffer>> {
  return { title, cell: (row) => printable(row[name]) };
}

function printIndexed(elements: Iterable<{ index: Int64; value: Buffer }>): void {
  printTable(
    [{ title: 'Index', cell: ({ index }) => String(index), alignRight: true }, bytesColumn('Element', 'value')],
    elements,
  );
}

function printStream({ entries, lastId, maxDeletedId, entriesAdded, groups }: StreamContent): void {
  const fieldsOf = ({ fields }: StreamEntry): string =>
    fields.map(([field, value]) => `${printable(field)}=${printable(value)}`).join(' ');
  printTable(
    [
      { title: 'ID', cell: ({ id }) => id },
      { title: 'Fields', cell: fieldsOf },
    ],
    entries,
  );
  print();
  printFacts({ 'Last ID': lastId, 'Greatest deleted ID': maxDeletedId, 'Entries ever added': String(entriesAdded) });
  for (const { name, lastId: delivered, consumers, pending } of groups) {
    const members = consumers.map((consumer) => printable(consumer.name)).join(', ') || 'none';
    print(`\n${style.bold(`Group ${printable(name)}`)}: last delivered ${delivered}; consumers: ${members}`);
    if (pending.length === 0) continue;
    printTable(
      [
        { title: 'Pending', cell: ({ id }) => id },
        { title: 'Delivered', cell: ({ deliveryTime }) => isoTime(deliveryTime) },
        { title: 'Times', cell: ({ deliveryCount }) => String(deliveryCount), alignRight: true },
        { title: 'Consumer', cell: ({ consumer }) => (consumer ? printable(consumer) : '(released)') },
      ],
      pending,
    );
  }
}

/** Prints all of a value for a person. */
export function printContent({ type, value }: Content): void {
  if (type === 'string') print(printable(value));
  else if (type === 'list') printIndexed(value.map((element, index) => ({ index, value: element })));
  else if (type === 'set') printTable([...expiryColumn(value), bytesColumn('Member', 'member')], value);
  else if (type === 'stream') printStream(value);
  else if (type === 'zset') {
    printTable(
      [{ title: 'Score', cell: ({ score }) => formatDouble(score), alignRight: true }, bytesColumn('Member', 'member')],
      value,
    );
  } else if (type === 'hash') {
    printTable([bytesColumn('Field', 'field'), ...expiryColumn(value), bytesColumn('Value', 'value')], value);
  } else if (type === 'pathhash') {
    printTable([bytesColumn('Path', 'path'), bytesColumn('Field', 'field'), bytesColumn('Value', 'value')], value);
  } else if (type === 'array') {
    printIndexed(value.elements);
    if (value.cursor !== undefined) print(`\n${style.dim('Cursor')}  ${value.cursor}`);
  } else if (value.json) print(printableText(value.json.toString()));
  else print(`${counted(value.encoded.length, 'byte')} that only ${value.owner} can interpret`);
}

/** A value's parts in the order in which the command that reads all of it gives them. */
export function rawParts({ type, value }: Content): (Buffer | string)[] {
  if (type === 'string') return [value];
  if (type === 'list') return value;
  if (type === 'set') return value.map(({ member }) => member);
  if (type === 'zset') return value.flatMap(({ member, score }) => [member, formatDouble(score)]);
  if (type === 'hash') return value.flatMap((row) => [row.field, row.value]);
  if (type === 'pathhash') return value.flatMap((row) => [row.path, row.field, row.value]);
  if (type === 'stream') return value.entries.flatMap(({ id, fields }) => [id, ...fields.flat()]);
  return type === 'array'
    ? value.elements.flatMap((row) => [String(row.index), row.value])
    : [value.json ?? value.encoded];
}
