import { type Command, Option } from 'commander';
import { UsageError } from '../../base/errors.js';
import { printable, printableText } from '../../base/printable.js';
import { splitWords } from '../../encoding/resp/split-words.js';
import { findLayout, type KeyLayout } from '../../jobs/common/layout/key-layout.js';
import { findKey, type GetOptions, type KeyDetail } from '../../jobs/get/get.js';
import { type Data, withData } from '../../pipeline/open-data.js';
import { sourceName } from '../../pipeline/open-source.js';
import { choosesKeys } from '../../pipeline/selection.js';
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
  SOURCE_HELP,
} from '../shared-options.js';
import { hintIfSwapped } from '../swapped-arguments.js';

interface GetFlags extends GetOptions, ReadFlags, ReportFlags {
  raw?: boolean;
  layout?: boolean;
  escaped?: boolean;
}

const SPAN_FIELDS = ['offset', 'length', 'decompressed', 'depth', 'hex', 'name', 'value'] as const;

function unescapedKey(text: string): Buffer {
  const words = splitWords(Buffer.from(text.startsWith('"') ? text : `"${text}"`));
  if (words?.length !== 1)
    throw new UsageError('the key has unbalanced quotes', {
      hint: 'Write a double quote in it as \\", and a backslash as \\\\.',
    });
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

/** Each of these looks for the key, and returns what prints it once the source has been read to its end. */
type View = (data: Data, key: Buffer, flags: GetFlags) => (() => void) | undefined;

const showLayout: View = (data, key, flags) => {
  const detail = findLayout(data, key, flags);
  return detail && (() => printKeyLayout(detail, flags.format, data.now));
};

const showValue: View = (data, key, flags) => {
  const detail = findKey(data, key, flags);
  if (!detail) return undefined;
  if (flags.raw) return () => printRaw(detail);
  return () =>
    printReport(flags.format, { ...detail, value: contentJson(detail) }, () => printDetail(detail, data.now));
};

async function decodedView(): Promise<View> {
  const { decodedStrings, findDecoded } = await import('../../jobs/get/decode-value.js');
  const { printStrings } = await import('../output/decoded-view.js');
  return (data, key, flags) => {
    const found = findDecoded(data, key, flags);
    if (!found) return undefined;
    const { detail, strings } = found;
    if (flags.format !== 'table') {
      return () =>
        printReport(
          flags.format,
          { ...detail, value: contentJson(detail), decoded: decodedStrings(strings) },
          () => {},
        );
    }
    return () => {
      printHeading(detail, data.now);
      printStrings(detail, strings);
    };
  };
}

async function run(source: string, keyText: string, flags: GetFlags): Promise<void> {
  const key = flags.escaped ? unescapedKey(keyText) : Buffer.from(keyText);
  const options = jobOptions(flags);
  const view = flags.decode ? await decodedView() : flags.layout ? showLayout : showValue;
  const show = await withData(source, { ...options, needs: [key] }, (data) => view(data, key, options)).catch(
    (error) => {
      throw hintIfSwapped(error, source, keyText, 'get SOURCE KEY');
    },
  );
  if (show) show();
  else {
    say(
      `${printableText(sourceName(source))}: no key ${printable(key)}${choosesKeys(flags) ? ' among the keys that the filters choose' : ''}`,
    );
    if (keyText.includes('*'))
      say('`get` takes an exact name. To list the keys that match a pattern, use `redis-tool keys --match`.');
    else if (!flags.escaped && /^".*"$|\\x[0-9a-f]{2}/.test(keyText))
      say('If the name is quoted or escaped as `keys` prints it, add --escaped.');
    process.exitCode = EXIT.no;
  }
}

export function define(command: Command): void {
  command
    .description(
      'Show one key: its value, type, encoding, expiry and place in the file. Exits 1 if there is no such key.',
    )
    .argument('<source>', SOURCE_HELP)
    .argument('<key>', "the key's exact name; put -- before one that begins with a dash")
    .addOption(
      new Option('--raw', "only a string's exact bytes, or a collection's parts, a line each").conflicts('format'),
    )
    .addOption(new Option('--layout', "explain the key's bytes in an annotated hex view").conflicts('raw'))
    .addOption(
      new Option('--decode', 'show what its strings hold: JSON, MessagePack, pickle, gzip, ...').conflicts([
        'raw',
        'layout',
      ]),
    )
    .option('--escaped', 'the key is written as `keys` prints it, with escapes such as \\xff')
    .option('--target <server>', "whose encoding to report, such as redis-7.4 (default: the source's writer)")
    .action(run);
  addReadOptions(addReportOptions(command));
  addExamples(
    command,
    'get dump.rdb user:1',
    'get dump.rdb session:41d7 --decode',
    'get dump.rdb user:1 --layout',
    'get dump.rdb avatar:1 --db 2 --raw > avatar.png',
  );
}
