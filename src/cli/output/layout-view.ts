import type { Span } from '../../jobs/common/layout/span.js';
import type { Column } from '../../types/type-definition.js';
import { style } from './style.js';
import { printTable } from './table.js';
import { formatCount } from './units.js';

const BYTES_PER_LINE = 16;

/** One line of the hex view: up to 16 bytes of a span, starting `skipped` bytes into it. */
interface Line {
  span: Span;
  skipped: number;
  bytes: Buffer;
  isCut: boolean;
}

function* linesOf(spans: readonly Span[]): Iterable<Line> {
  for (const span of spans) {
    const shown = Buffer.from(span.hex, 'hex');
    for (let skipped = 0; skipped === 0 || skipped < shown.length; skipped += BYTES_PER_LINE) {
      const isCut = skipped + BYTES_PER_LINE >= shown.length && shown.length < span.length;
      yield { span, skipped, bytes: shown.subarray(skipped, skipped + BYTES_PER_LINE), isCut };
    }
  }
}

function hexText({ span, bytes }: Line): string {
  const text = bytes.length === 0 && span.length > 0 ? '...' : bytes.toString('hex').replace(/..(?!$)/g, '$& ');
  return span.damaged ? style.red(text) : text;
}

function meaning({ span, skipped, isCut }: Line): string {
  const { name, value, depth, damaged, length } = span;
  const text = skipped === 0 ? `${name}${value === undefined ? '' : `: ${style.cyan(value)}`}` : '';
  const size = isCut ? style.dim(`${text && ' '}(${formatCount(length)} bytes in all)`) : '';
  return `${'  '.repeat(depth)}${text}${size}${damaged && skipped === 0 ? style.red('  <-- damage') : ''}`;
}

const COLUMNS: readonly Column<Line>[] = [
  {
    title: 'Offset',
    cell: ({ span, skipped }) => `${span.decompressed ? '+' : ''}${span.offset + skipped}`,
    alignRight: true,
  },
  { title: 'Bytes', cell: hexText },
  { title: 'Text', cell: ({ bytes }) => style.dim(bytes.toString('latin1').replace(/[^ -~]/g, '.')) },
  { title: 'Meaning', cell: meaning },
];

/** Prints the hex view of `--layout`. An offset with a plus sign counts within decompressed data. */
export function printLayout(spans: readonly Span[]): void {
  printTable(COLUMNS, linesOf(spans));
}
