import { expect, test } from 'vitest';
import { HttpRequestError, ProtocolError, RequestParser } from '../../src/encoding/resp/request-parser.js';
import { encodeCommands } from '../support/connection.js';
import { Random } from '../support/random.js';

/** With `isBorrowed`, each chunk is spoiled as soon as the parser has been given it. */
function parse(chunks, { isBorrowed = false, ...limits } = {}) {
  const parser = new RequestParser({ maxBulkLength: 2 ** 20, isAuthenticated: true, ...limits });
  const requests = [];
  for (const chunk of chunks) {
    const bytes = Buffer.from(chunk, 'latin1');
    if (isBorrowed) {
      parser.feedCopy(bytes, bytes.length);
      bytes.fill('*');
    } else parser.feed(bytes);
    for (let args = parser.next(); args; args = parser.next()) requests.push(args.map((arg) => arg.toLatin1()));
  }
  return requests;
}

test.each([1, 2, 7, 100, 5000])('requests are the same when cut into chunks of up to %i bytes', (size) => {
  const random = new Random(size);
  const commands = Array.from({ length: 60 }, () => random.some(1, 40, () => random.element()));
  const bytes = encodeCommands(commands);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + random.between(1, size)));
  }
  expect(parse(chunks)).toEqual(commands);
  expect(parse(chunks, { isBorrowed: true })).toEqual(commands);
});

test('a request is the same wherever it is cut, also after others of its shape', () => {
  const commands = ['a', '', 'b'.repeat(99), 'c'.repeat(100), 'd'.repeat(10)].map((value) => ['set', 'key', value]);
  const bytes = encodeCommands(commands);
  for (let at = 1; at < bytes.length; at++) {
    expect(parse([bytes, bytes.subarray(0, at), bytes.subarray(at)], { isBorrowed: true })).toEqual([
      ...commands,
      ...commands,
    ]);
  }
});

test('a request that is held back outlasts the chunks that arrive meanwhile', () => {
  const parser = new RequestParser();
  const arrive = (...words) => parser.feedCopy(encodeCommands([words]), encodeCommands([words]).length);
  arrive('get', 'first');
  const held = parser.next();
  arrive('del', 'other');
  expect(held.map((arg) => arg.toLatin1())).toEqual(['get', 'first']);
  expect(parser.next().map((arg) => arg.toLatin1())).toEqual(['del', 'other']);
});

test('inline requests mix with RESP, and empty ones are passed over', () => {
  expect(parse(['\r\n*0\r\n*-5\r\nset "a b" \'c\'\r\n*1\r\n$0\r\n\r\nge', 't x\n'])).toEqual([
    ['set', 'a b', 'c'],
    [''],
    ['get', 'x'],
  ]);
});

test.each([
  ['*x\r\n', 'invalid multibulk length'],
  ['*3000000000\r\n', 'invalid multibulk length'],
  ['*1\r\nfoo\r\n', "expected '$', got 'f'"],
  ['*1\r\n$-1\r\n', 'invalid bulk length'],
  ['*01\r\n$1\r\nx\r\n', 'invalid multibulk length'],
  ['*1\r\n$01\r\nx\r\n', 'invalid bulk length'],
  ['*1\r\n+1\r\nx\r\n', "expected '$', got '+'"],
  ['*1\r\n$1048577\r\n', 'invalid bulk length'],
  ['get "a\r\n', 'unbalanced quotes in request'],
  [`*${'1'.repeat(70_000)}`, 'too big mbulk count string'],
  [`*1\r\n$${'1'.repeat(70_000)}`, 'too big bulk count string'],
  ['a'.repeat(70_000), 'too big inline request'],
])('protocol error %#', (bytes, message) => {
  expect(() => parse([bytes])).toThrow(new ProtocolError(message));
  expect(() => parse(['*1\r\n$4\r\nping\r\n', bytes])).toThrow(new ProtocolError(message));
});

test('a client that has not authenticated may send only small requests', () => {
  expect(() => parse(['*11\r\n'], { isAuthenticated: false })).toThrow('unauthenticated multibulk length');
  expect(() => parse(['*1\r\n$16385\r\n'], { isAuthenticated: false })).toThrow('unauthenticated bulk length');
});

test.each(['GET / HTTP/1.1', 'POST /x HTTP/1.0', 'PRI * HTTP/2.0', 'Host: a'])('%s is taken for HTTP', (line) => {
  expect(() => parse([`${line}\r\n`])).toThrow(HttpRequestError);
});
