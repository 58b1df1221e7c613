// The shortcuts for common input must give what the plain rule gives, for any input.
import { isUtf8 } from 'node:buffer';
import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { ByteWriter } from '../../src/cursors/byte-writer.js';
import { writeJsonBytes } from '../../src/encoding/json/json-writer.js';
import { writeCommand } from '../../src/encoding/resp/command-writer.js';
import { lineLength, lineValue, shortLine } from '../../src/encoding/resp/short-line.js';
import { Random } from '../support/random.js';

function written(write) {
  const out = new ByteWriter();
  write(out);
  return out.toBuffer().toString();
}

const json = (bytes) => written((out) => writeJsonBytes(out, Slice.of(bytes)));
const expectedJson = (bytes) =>
  JSON.stringify(isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString('base64') }).replaceAll('\x7f', '\\u007f');

test('any byte, anywhere in a string, is written as JSON has it', () => {
  const wrong = [];
  for (const length of [1, 3, 4, 5, 8, 11, 64, 65, 71, 72]) {
    for (let at = 0; at < length; at++) {
      for (let byte = 0; byte < 256; byte++) {
        const bytes = Buffer.alloc(length, 'a').fill(byte, at, at + 1);
        if (json(bytes) !== expectedJson(bytes)) wrong.push([length, at, byte]);
      }
    }
  }
  expect(wrong).toEqual([]);
});

test('so is text that is thick with quotes and backslashes', () => {
  const random = new Random(1);
  for (const length of [...random.some(300, 300, () => random.below(400)), 2 ** 17, 2 ** 17 + 1]) {
    const bytes = Buffer.from(random.some(length, length, () => random.pick([0x22, 0x5c, 0x20, 0x7e])));
    expect(json(bytes) === expectedJson(bytes)).toBe(true);
  }
  expect(json(Buffer.alloc(2 ** 17, '"')) === `"${'\\"'.repeat(2 ** 17)}"`).toBe(true);
});

test('a short number line is one or two digits and CRLF, and nothing else', () => {
  const samples = [...'059/:\r\n\x00\x1d\x10-\xb0\x8d\xff'];
  const pairs = samples.flatMap((first) => samples.map((second) => first + second));
  const wrong = pairs
    .flatMap((first) => pairs.map((second) => `$${first}${second}`))
    .filter((text) => {
      const [whole, digits] = /^\$(\d\d?)\r\n/.exec(text) ?? [];
      const line = shortLine(Buffer.from(text, 'latin1'), 0);
      return whole ? lineValue(line) !== Number(digits) || lineLength(line) !== whole.length : line !== 0;
    });
  expect(wrong).toEqual([]);
});

test('a word of any kind and length is framed alike', () => {
  const texts = [0, 9, 10, 99, 100, 1024, 1025].map((length) => 'x'.repeat(length));
  const words = [...texts, ...texts.map(Slice.of), Buffer.from('b'), 0, -7, 2 ** 53 - 1, -(2n ** 63n)];
  const framed = words.map((word) => word.toLatin1?.() ?? String(word)).map((text) => `$${text.length}\r\n${text}\r\n`);
  expect(written((out) => writeCommand(out, words))).toBe(`*${words.length}\r\n${framed.join('')}`);
});
