// The options of the reports that add up memory by prefix.

import { type Command, Option } from 'commander';
import { DEFAULT_DEPTH, MAX_DEPTH } from '../jobs/common/prefixes/prefix-tree.js';
import { DEFAULT_SEPARATOR } from '../jobs/common/prefixes/segments.js';
import { JEMALLOC_BUILDS } from '../types/common/memory/allocator.js';
import { wholeNumber } from './option-values.js';
import { addRecipientOptions } from './storage-options.js';

export function addPrefixOptions(command: Command): Command {
  return command
    .option('--separator <text>', 'what divides a key into segments', DEFAULT_SEPARATOR)
    .option('--depth <n>', 'how many segments to follow', (text) => wholeNumber(text, 1, MAX_DEPTH), DEFAULT_DEPTH)
    .addOption(
      new Option('--jemalloc <build>', "the server's jemalloc (default: system for Redis 7.0, else bundled)").choices(
        JEMALLOC_BUILDS,
      ),
    );
}

export function addSummaryOptions(command: Command): Command {
  addPrefixOptions(command)
    .option('--html <file>', 'also write the report as one self-contained page')
    .option('--force', 'replace an existing output');
  return addRecipientOptions(command);
}
