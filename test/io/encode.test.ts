import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { encodeBytes } from '../../src/io/codecs/encode.js';
import { parseStack } from '../../src/io/codecs/stack.js';
import { decodeBytes } from '../../src/io/codecs/unpacker.js';
import { newAgeKey } from '../support/age.js';
import { hasStorageTools, storageTool } from '../support/storage-tools.js';

const CHUNK = 2 ** 16;
const through = (program, args, input) => execFileSync(program, args, { input, maxBuffer: 2 ** 26 });
const contentOf = (size) => Buffer.alloc(size, 'seven b');

test.each([
  ['x.rdb', { stem: 'x.rdb', tar: false, compression: undefined, age: false }],
  ['x.rdb.zst.age', { stem: 'x.rdb', tar: false, compression: 'zstd', age: true }],
  ['a.gz/x.TAR.GZ', { stem: 'a.gz/x', tar: true, compression: 'gzip', age: false }],
  ['x.tgz.age', { stem: 'x', tar: true, compression: 'gzip', age: true }],
])('the name %s asks for %j', (name, stack) => {
  expect(parseStack(name)).toEqual(stack);
});

test.each(['x.rdb.age.zst', 'x.gz.tar', 'x.rdb.lz4', 'x.rdb.xz.age'])('the name %s is refused', (name) => {
  expect(() => parseStack(name)).toThrow('does not write');
});

describe.runIf(hasStorageTools)('the real tools', () => {
  test.each([0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 3 * CHUNK])('agree with us on age, for %i bytes', async (size) => {
    const { identity, recipient } = await newAgeKey();
    const content = contentOf(size);
    const ours = await encodeBytes(content, { recipients: [(await newAgeKey()).recipient, recipient] });
    expect(through(storageTool('age'), ['-d', '-i', identity], ours).equals(content)).toBe(true);
    const theirs = through(storageTool('age'), ['-r', recipient], content);
    expect((await decodeBytes(theirs, 'x', { identity })).equals(content)).toBe(true);
  });

  test.each([0, 100, 2 ** 23, 2 ** 23 + 1])('unpack our gzip and zstd, for %i bytes', async (size) => {
    const content = contentOf(size);
    for (const [compression, program] of Object.entries({ gzip: 'gzip', zstd: storageTool('zstd') })) {
      const packed = await encodeBytes(content, { compression, recipients: [] });
      expect(through(program, ['-dc'], packed).equals(content)).toBe(true);
      expect((await decodeBytes(packed, 'x', {})).equals(content)).toBe(true);
    }
  });
});

test.runIf(hasStorageTools)('armored age is read, unless it is cut off', async () => {
  const { identity, recipient } = await newAgeKey();
  const content = contentOf(5 * CHUNK);
  const armored = through(storageTool('age'), ['-a', '-r', recipient], content);
  expect((await decodeBytes(armored, 'x', { identity })).equals(content)).toBe(true);
  await expect(decodeBytes(armored.subarray(0, -5), 'x', { identity })).rejects.toThrow('cut off');
});

test('an age file that is cut, changed or continued anywhere is damaged', async () => {
  const { identity, recipient } = await newAgeKey();
  const sealed = await encodeBytes(contentOf(2 * CHUNK), { recipients: [recipient] });
  const lastChunk = sealed.length - CHUNK - 16;
  const payload = lastChunk - CHUNK - 16;
  const flipped = (at) => Buffer.from(sealed).fill(sealed[at] ^ 1, at, at + 1);
  const spoiled = [
    ...[30, payload - 1, payload, lastChunk, lastChunk + 16, sealed.length - 1].map((end) => sealed.subarray(0, end)),
    ...[payload - 30, payload - 1, payload, sealed.length - 1].map(flipped),
    Buffer.concat([sealed, Buffer.of(0)]),
  ];
  for (const bytes of spoiled) {
    await expect(decodeBytes(bytes, 'x', { identity })).rejects.toThrow(/^the age stream is (cut off|corrupt)/);
  }
});
