import { expect, test } from 'vitest';
import { PrintCollector, PrintGroups } from '../../src/jobs/diff/key-prints.js';

test.each([0, 1, 2047, 2048, 50_000])(
  'each of %i prints of a partition lands whole in the group of its name',
  (keys) => {
    const collector = new PrintCollector();
    const printOf = (n) => ({
      name: { high: Math.imul(n, 0x9e3779b1) >>> 8, low: n },
      content: { high: ~n, low: 3 * n },
      db: n % 3,
      locator: n * 2 ** 20,
    });
    const prints = Array.from({ length: keys }, (_, n) => printOf(n));
    for (const { name, content, db, locator } of prints) collector.add(name, content, db, locator);
    const groups = new PrintGroups(collector.table);
    const count = groups.countFor(0);
    expect(count > 1).toBe(keys >= 2048);
    groups.cut(0, count);
    const found = [];
    for (let group = 0; group < count; group++) {
      groups.visit(group, (print) => found.push(`${group} ${JSON.stringify(print)}`));
    }
    const expected = prints.map((print) => `${print.name.high % count} ${JSON.stringify(print)}`);
    expect(found.sort()).toEqual(expected.sort());
  },
);
