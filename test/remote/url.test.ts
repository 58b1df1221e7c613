import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { isServerUrl, parseServerUrl, shownName } from '../../src/remote/url.js';

test.each([
  ['redis://db', { kind: 'server', addresses: [{ host: 'db', port: 6379 }], isTls: false, password: undefined }],
  ['REDISS://[::1]:7/0', { addresses: [{ host: '::1', port: 7 }], isTls: true }],
  ['valkey://secret@db/', { user: undefined, password: 'secret' }],
  ['redis://ann:@db', { user: 'ann', password: undefined }],
  ['redis://ann:a%40b%3F@db', { user: 'ann', password: 'a@b?' }],
  ['redis://:a@/:#?%@db', { addresses: [{ host: 'db', port: 6379 }], password: 'a@/:#?%' }],
  ['rediss+cluster://a:1,b', { kind: 'cluster', isTls: true, addresses: [{ port: 1 }, { host: 'b', port: 6379 }] }],
  ['redis+sentinel://a/shop', { kind: 'sentinel', group: 'shop', addresses: [{ port: 26379 }] }],
  ['redis://db/2', { db: 2 }],
  ['redis://db/0', { db: undefined }],
  ['redis+sentinel://a/shop/3', { group: 'shop', db: 3 }],
  ['redis+sentinel://a/7', { group: '7', db: undefined }],
  ['unix:///run/redis@1.sock', { addresses: [{ path: '/run/redis@1.sock' }], password: undefined }],
  ['redis+unix://ann:a@b@/r.sock?db=4', { addresses: [{ path: '/r.sock' }], user: 'ann', password: 'a@b', db: 4 }],
])('%s is understood', (text, expected) => expect(parseServerUrl(text)).toMatchObject(expected));

test.each([
  ['redis://', /valid host/],
  ['redis://:secret@', /valid host/],
  ['redis://:secret', /valid host/],
  ['redis://ann:secret', /valid host/],
  ['redis://:secret@db:70000', /valid host/],
  ['redis://:secret@a,b', /several hosts/],
  ['redis://:secret@db/three', /not the number of a database/],
  ['unix://:secret@redis.sock', /absolute path/],
  ['unix:///redis.sock?password=secret', /no parameter but db/],
  ['redis://db?password=secret', /no parameters/],
  ['redis://db?password=a@secret', /no parameters/],
  ['redis+sentinel://:secret@db', /lacks the name/],
  ['reids://:secret@db', /not the URL/],
  [':secret@db', /not the URL/],
])('%s is refused without showing its password', (text, message) => {
  expect(() => parseServerUrl(text)).toThrow(message);
  expect(() => parseServerUrl(text)).toThrow(expect.toSatisfy((error) => !inspect(error).includes('secret')));
});

test('only a URL loses anything when it is shown', () => {
  expect(shownName('redis+sentinel://ann:a@b@one:1,two/shop')).toBe('redis+sentinel://one:1,two/shop');
  expect(shownName('backups/ann@db:1.rdb')).toBe('backups/ann@db:1.rdb');
  expect(['redis.rdb', 'redis:/x', './redis://x'].filter(isServerUrl)).toEqual([]);
});
