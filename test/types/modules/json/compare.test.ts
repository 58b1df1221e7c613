import { expect, test } from 'vitest';
import { Slice } from '../../../../src/base/slice.js';
import { diff } from '../../../../src/index.js';
import { parseTarget } from '../../../../src/model/target.js';
import { JSON_TYPE } from '../../../../src/types/modules/json/type.js';
import { lookupRead } from '../../../../src/types/modules/live.js';
import { Random } from '../../../support/random.js';
import { documentBytes, engineAs, SERVERS, snapshotOf } from './support.js';
import { randomWrite } from './workload.js';

const changedKeys = async (a, b) => (await diff(...[a, b].map((text) => snapshotOf(documentBytes(3, text))))).keys;

test.each([
  ['{"a":1,"b":{"c":2,"d":3}}', '{"b":{"d":3,"c":2},"a":1}'],
  ['[1.10,1E2,0.59999999999999998]', '[1.1,100.0,0.6]'],
  ['"\\u00e9\\/"', '"\xc3\xa9/"'],
  ['1234567890123456789012', '1.234567890123456789012e21'],
])('%s is the same as %s', async (a, b) => {
  expect(await changedKeys(a, b)).toEqual([]);
});

test.each([
  ['1', '1.0'],
  ['0.0', '-0.0'],
  ['[1,2]', '[2,1]'],
  ['{"a":1,"b":2}', '{"a":2,"b":1}'],
  ['{"a":{},"b":[]}', '{"a":[],"b":{}}'],
  ['9007199254740993', '9007199254740992'],
  ['18446744073709551617', '18446744073709551618'],
  ['[0.1]', '[0.10000000149011612]'],
  ['1e-400', '1e-401'],
])('%s differs from %s', async (a, b) => {
  expect(await changedKeys(a, b)).toHaveLength(1);
});

test.each(SERVERS)('a patch for %s gives the other document, however often it runs', (server) => {
  const random = new Random(11);
  const { client, call } = engineAs(server);
  const [key, target] = [Slice.of('a'), parseTarget(server)];
  let edited = 0;
  for (let round = 0; round < 600; round++) {
    call('DEL', 'a');
    call('COPY', 'b', 'a');
    for (let left = 6; left > 0; left--) call(...randomWrite(random).with(1, 'b'));
    const [a, b] = ['a', 'b'].map((name) => lookupRead(client, Slice.of(name), JSON_TYPE));
    const commands = [];
    const batch = { command: (...words) => commands.push(words.map((word) => word.toLatin1?.() ?? word)) };
    if (!a || !b || JSON_TYPE.patch(a, b, { batch, key, target }) === 'declined') continue;
    for (const command of [...commands, ...commands]) expect(call(...command)?.error, String(command)).toBeUndefined();
    expect(JSON.parse(call('JSON.GET', 'a').replace(/-0\b(?!\.)/g, '0'))).toEqual(
      JSON.parse(call('JSON.GET', 'b').replace(/-0\b(?!\.)/g, '0')),
    );
    if (commands.some(([, , path]) => path !== '$')) edited++;
  }
  expect(edited).toBeGreaterThan(50);
});
