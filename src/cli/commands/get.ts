import { type Command, Option } from 'commander';
import { UsageError } from '../../base/errors.js';
import { printable, printableText } from '../../base/printable.js';
import { splitWords } from '../../encoding/resp/split-words.js';
import { findLayout, type KeyLayout } from '../../jobs/common/layout/key-layout.js';
import { findKey, type GetOptions, type KeyDetail } from '../../jobs/get/get.js';
import { withData } from '../../pipeline/open-data.js';
import { sourceName } from '../../pipeline/open-source.js';
import { contentJson } from '../../types/registry.js';
import { EXIT } from '../exit-status.js';
import { printCsv } from '../output/csv.js';
import { printLayout } from '../output/layout-view.js';
import { say } from '../output/messages.js';
import { printReport } from '../output/report.js';
import { print } from '../output/stdout.js';
import { style } from '../output/style.js';
import { printFacts } from '../output/table.js';
import { formatDuration, formatSize } from '../output/units.js';
import { printContent, printRaw } from '../output/value-view.js';
import { describeExpiry, describeLength, typeLabel } from '../output/wording.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  type Format,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

interface GetFlags extends GetOptions, ReadFlags, ReportFlags {
  raw?: boolean;
  layout?: boolean;
  escaped?: boolean;
}

const SPAN_FIELDS = ['offset', 'length', 'decompressed', 'depth', 'hex', 'name', 'value'] as const;

function unescapedKey(text: string): Buffer {
  const words = splitWords(Buffer.from(text.startsWith('"') ? text : `"${text}"`));
  if (words?.length !== 1) throw new UsageError('the key has unbalanced quotes');
  return words[0];
}

function printHeading(detail: KeyDetail | KeyLayout, now: number): void {
  const { db, type, length, encoding, storedEncoding, expireAt, idle, frequency, offset } = detail;
  print(style.bold(printable(detail.key)));
  printFacts({
    Database: String(db),
    Type: `${typeLabel(detail)}, ${describeLength(type, length)}`,
    Encoding: `${encoding} on a server${storedEncoding ? `, stored as ${storedEncoding}` : ''}`,
    Size: `${formatSize(detail.size)}${offset === undefined ? '' : `, at offset ${offset}`}`,
    Expires: expireAt === undefined ? 'never' : describeExpiry(expireAt, now),
    Idle: idle !== undefined && formatDuration(idle * 1000),
    Frequency: frequency !== undefined && String(frequency),
  });
  print();
}

function printDetail(detail: KeyDetail, now: number): void {
  printHeading(detail, now);
  printContent(detail);
}

function printKeyLayout(detail: KeyLayout, format: Format, now: number): void {
  if (format === 'csv') printCsv(SPAN_FIELDS, detail.layout);
  else {
    printReport(format, detail, () => {
      printHeading(detail, now);
      if (detail.offset === undefined) {
        print(style.dim('The source is not a snapshot. This is how one would hold the key.'));
      }
      printLayout(detail.layout);
    });
  }
}

async function run(source: string, keyText: string, flags: GetFlags): Promise<void> {
  const key = flags.escaped ? unescapedKey(keyText) : Buffer.from(keyText);
  const options = jobOptions(flags);
  const { detail, now } = await withData(source, options, (data) => ({
    detail: (flags.layout ? findLayout : findKey)(data, key, options),
    now: data.now,
  }));
  if (!detail) {
    say(`${printableText(sourceName(source))}: no key ${printable(key)}`);
    process.exitCode = EXIT.no;
  } else if ('layout' in detail) printKeyLayout(detail, flags.format, now);
  else if (flags.raw) printRaw(detail);
  else printReport(flags.format, { ...detail, value: contentJson(detail) }, () => printDetail(detail, now));
}

export function define(command: Command): void {
  command
    .description(
      'Show one key: its value, type, encoding, expiry and place in the file. Exits 1 if there is no such key.',
    )
    .argument('<source>')
    .argument('<key>')
    .addOption(
      new Option('--raw', "only a string's exact bytes, or a collection's parts, a line each").conflicts('format'),
    )
    .addOption(new Option('--layout', "explain the key's bytes in an annotated hex view").conflicts('raw'))
    .option('--escaped', 'the key is written as `keys` prints it, with escapes such as \\xff')
    .option('--target <server>', "whose encoding to report, such as redis-7.4 (default: the source's writer)")
    .action(run);
  addReadOptions(addReportOptions(command));
  addExamples(
    command,
    'get dump.rdb user:1',
    'get dump.rdb user:1 --layout',
    'get dump.rdb avatar:1 --db 2 --raw > avatar.png',
  );
}
