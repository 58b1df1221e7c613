import { expect, test } from 'vitest';
import { FULL_SEGMENT_SIZE, SegmentCutter } from '../../../src/jobs/pull/segments.js';

const stateAt = (second) => ({ checkpoint: { id: 'a', offset: second, db: 3 }, time: second * 1000 });

/** Cuts a segment every five seconds, and returns those that a manifest would list at the end. */
function cutAll(cutter, count, contentOf) {
  const listed = [];
  for (let index = 0; index < count; index++) {
    cutter.append(contentOf(index), stateAt(5 * index + 5));
    const segment = cutter.cut();
    listed.splice(listed.length - segment.replaces, segment.replaces, segment);
  }
  return listed;
}

test("a day's segments are joined into few, which hold every write once and in order", () => {
  const listed = cutAll(new SegmentCutter(Infinity, stateAt(0)), 17_280, (index) => Buffer.from(`<${index}>`));
  expect(listed.length).toBeLessThan(64);
  const writes = String(Buffer.concat(listed.flatMap(({ chunks }) => chunks))).match(/<\d+>/g);
  expect(writes).toEqual(Array.from({ length: 17_280 }, (_, index) => `<${index}>`));
  for (const { chunks, size, time } of listed) {
    expect(Buffer.concat(chunks)).toHaveLength(size);
    expect(String(chunks[0])).toMatch(`#TS:${time / 1000}\r\n*2\r\n$6\r\nSELECT\r\n$1\r\n3\r\n#REPLID:a`);
  }
});

test('a joined segment covers no more than its span, and none is joined beyond the full size', () => {
  const times = cutAll(new SegmentCutter(60_000, stateAt(0)), 39, () => Buffer.from('x')).map(({ time }) => time);
  expect(times).toEqual([0, 65_000, 130_000]);
  const half = Buffer.alloc(FULL_SEGMENT_SIZE / 2);
  expect(cutAll(new SegmentCutter(Infinity, stateAt(0)), 4, () => half)).toHaveLength(2);
});
