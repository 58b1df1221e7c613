import { basename, extname } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { isStandardOutput, stackOf, statsOf } from '../../io/output/destination.js';

export const OUTPUT_FORMATS = ['rdb', 'aof', 'aof-dir', 'resp', 'jsonl', 'json'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

const BY_EXTENSION: Readonly<Record<string, OutputFormat>> = {
  '.rdb': 'rdb',
  '.aof': 'aof',
  '.resp': 'resp',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.json': 'json',
};

function impliedFormat(output: string): OutputFormat | undefined {
  const { stem, tar } = stackOf(output, {});
  const isDirectory =
    tar || statsOf(output)?.isDirectory() || /[\\/]$/.test(output) || basename(stem) === 'appendonlydir';
  return BY_EXTENSION[extname(stem).toLowerCase()] ?? (isDirectory ? 'aof-dir' : undefined);
}

/** The format that was asked for, or else the one that the output's name stands for. */
export function outputFormat(output: string, asked: OutputFormat | undefined): OutputFormat {
  const format = asked ?? impliedFormat(output);
  if (format && OUTPUT_FORMATS.includes(format)) return format;
  const hint = `Pass --to with one of ${OUTPUT_FORMATS.join(', ')}.`;
  if (asked) throw new UsageError(`"${asked}" is not a format`, { hint });
  if (isStandardOutput(output))
    throw new UsageError('an output without a file name does not tell its format', { hint });
  const table = /\.(csv|parquet)$/i.exec(output)?.[1].toLowerCase();
  throw new UsageError(`the output's name, ${output}, does not tell its format`, {
    hint: table ? `${hint} For a table of the keys, use \`redis-tool keys SOURCE --format ${table}\`.` : hint,
  });
}
