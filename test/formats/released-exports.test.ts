import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convert, diff } from '../../src/index.js';
import { fixture } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const linesOf = (file) =>
  readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

test.each(['json-v3', 'valkey-json', 'search', 'tdigest'])(
  'an export of %s by 0.1.0 opens whole, and its fields are still written',
  async (name) => {
    const [released, snapshot] = [fixture(`exports/${name}.jsonl`), fixture(`modules/${name}/dump.rdb`)];
    expect(await diff(snapshot, released)).toMatchObject({ equal: true });
    const output = join(scratchDir(), 'now.jsonl');
    await convert(snapshot, { output });
    expect(linesOf(output)).toMatchObject(linesOf(released));
  },
);
