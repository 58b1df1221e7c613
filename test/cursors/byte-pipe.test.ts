import { expect, test } from 'vitest';
import { BrokenPipe, newPipe, pipeSink, pipeSource } from '../../src/cursors/byte-pipe.js';
import { Random } from '../support/random.js';

test('bytes come out as they went in, however the ring wraps', () => {
  const random = new Random(1);
  const sent = Buffer.from(random.some(5000, 5000, () => random.below(256)));
  const received = Buffer.alloc(sent.length);
  const pipe = newPipe(64);
  const [drain, source] = [pipeSink(pipe), pipeSource(pipe)];
  for (let written = 0, read = 0; read < sent.length; ) {
    const end = Math.min(written + random.between(1, 64), read + 64, sent.length);
    drain(sent, written, end);
    written = end;
    read += source.read(received, read, random.between(1, 64), read);
  }
  expect(received).toEqual(sent);
});

test('a writer does not wait for ever for a reader that has died', () => {
  expect(() => pipeSink(newPipe(64), 10)(Buffer.alloc(65), 0, 65)).toThrow(BrokenPipe);
});
