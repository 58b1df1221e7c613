import { expect, test } from 'vitest';
import { FingerprintGroups, NO_FINGERPRINT } from '../../../src/jobs/diff/fingerprint-groups.js';
import { FingerprintCollector, ROW_WORDS } from '../../../src/jobs/diff/key-fingerprints.js';

function groupsOf(prints) {
  const collector = new FingerprintCollector();
  for (const { name, content, db = 0, locator = 0 } of prints) collector.add(name, content, db, locator);
  return new FingerprintGroups(collector.table);
}

const rowsOf = ({ start, end }) => Array.from({ length: (end - start) / ROW_WORDS }, (_, at) => start + at * ROW_WORDS);

test.each([0, 1, 2047, 2048, 50_000])(
  'each of %i prints of a partition lands whole in the group of its name',
  (keys) => {
    const prints = Array.from({ length: keys }, (_, n) => ({
      name: { high: Math.imul(n, 0x9e3779b1) >>> 8, low: n },
      content: { high: ~n, low: 3 * n },
      db: n % 3,
      locator: n * 2 ** 20,
    }));
    const changed = prints.map((print) => (print.db === 1 ? { ...print, content: { high: 1, low: 1 } } : print));
    const [a, b] = [groupsOf(prints), groupsOf(changed.reverse())];
    const [count] = [a, b].map((side) => side.enterPartition(0));
    expect(count > 1).toBe(keys >= 2048);
    for (const side of [a, b]) side.cut(count);
    const found = [];
    for (let group = 0; group < count; group++) {
      for (const side of [a, b]) side.enterGroup(group);
      expect(rowsOf(a).filter((row) => a.index(row))).toEqual([]);
      for (const row of rowsOf(b)) {
        const inA = a.find(b, row);
        const { db, locator } = a.place(inA);
        found.push([group, db, locator, b.place(row).locator, a.hasContent(inA, b, row)].join());
      }
    }
    const expected = prints.map(({ name, db, locator }) => [name.high % count, db, locator, locator, db !== 1].join());
    expect(found.sort()).toEqual(expected.sort());
  },
);

test('keys that share a fingerprint are found one after another, and apart from those that share half of one', () => {
  const highs = [1, 2, 1, 1];
  const side = groupsOf(highs.map((high) => ({ name: { high, low: 7 }, content: { high: 0, low: 0 } })));
  side.cut(side.enterPartition(0));
  side.enterGroup(0);
  const rows = rowsOf(side);
  expect(rows.map((row) => side.index(row))).toEqual([false, false, true, true]);
  const following = [NO_FINGERPRINT, rows[0], rows[2], rows[3]].map((after) => side.find(side, rows[0], after));
  expect(following).toEqual([rows[0], rows[2], rows[3], NO_FINGERPRINT]);
});
