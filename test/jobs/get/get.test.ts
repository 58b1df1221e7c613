import { describe, expect, test } from 'vitest';
import { get } from '../../../src/index.js';
import { logFile } from '../../support/files.js';

describe('get', () => {
  test('gives the lowest database that has the key, and names the others', async () => {
    const warnings = [];
    const log = logFile('SELECT 5', 'SET k five', 'SELECT 2', 'SET k two');
    expect(await get(log, 'k', { onWarning: (text) => warnings.push(text) })).toMatchObject({
      db: 2,
      value: Buffer.from('two'),
    });
    expect(warnings).toEqual([expect.stringMatching(/also in database 5/)]);
    expect(await get(log, 'k', { db: [5] })).toMatchObject({ value: Buffer.from('five') });
  });
});
