import { expect, test } from 'vitest';
import { load } from '../../../src/index.js';
import { logFile } from '../../support/files.js';
import { engineClient } from '../../support/test-engine.js';

test('a logged HSETC replaces the key with its fields and then its values, and draws a warning', async () => {
  const warnings = [];
  const log = logFile('SET h old PXAT 4102444800000', 'HSETC h name city ann oslo');
  const data = await load(log, { onWarning: (message) => warnings.push(message) });
  expect(data.call('HGETALL', 'h')).toEqual({ name: Buffer.from('ann'), city: Buffer.from('oslo') });
  expect(data.call('TTL', 'h')).toBe(-1);
  expect(warnings).toEqual([expect.stringContaining('HSETC')]);
});

test('a client may not send HSETC', () => {
  expect(engineClient().call('HSETC', 'h', 'a', 'b').error).toMatch(/internal/);
});
