import { expect, test } from 'vitest';
import { UsageError } from '../../../../src/base/errors.js';
import { Slice } from '../../../../src/base/slice.js';
import { tallyPrefixes, tallyPrefixesInParallel } from '../../../../src/jobs/memory/prefix-tallies.js';
import { Random } from '../../../support/random.js';

/** More than the pipe holds, with so many names that the tree has to sample. */
function manyKeys(sink) {
  const random = new Random(1);
  sink(Slice.of(''), 2 ** 33, true);
  sink(Slice.of(`long/${'x'.repeat(2 ** 23)}/end`), 56, false);
  for (let index = 0; index < 200_000; index++) {
    const key = `${random.pick(['user', '\xff\x00', 'a:b'])}/name${random.below(5000)}x/${index}`;
    sink(Slice.of(key), random.between(1, 5000), random.oneIn(3));
  }
}

test('the worker builds the very same tree, in one pass', async () => {
  const options = { separator: '/', depth: 3 };
  let passes = 0;
  const [, root] = await tallyPrefixesInParallel(options, (sink) => {
    passes++;
    manyKeys(sink);
  });
  expect(passes).toBe(1);
  expect(root.keys).toBe(200_002);
  expect(root).toStrictEqual(tallyPrefixes(options, manyKeys)[1]);
});

test.each([':', '::', '1'])('so it does for keys that look alike, cut at %s', async (separator) => {
  const segments = ['', '*', 'a', 'b2b', 'b2b0', '7', '7x', '1.5', '{42}', 'deadbeef', 'facade', 'n'.repeat(101)];
  const lookalikes = (sink) => {
    const random = new Random(2);
    for (let index = 0; index < 50_000; index++) {
      const key = random.some(1, 4, () => random.pick(segments)).join(random.pick([':', '::']));
      sink(Slice.of(key), random.between(1, 50), random.oneIn(3));
    }
  };
  const [, root] = await tallyPrefixesInParallel({ separator, depth: 3 }, lookalikes);
  expect(root).toStrictEqual(tallyPrefixes({ separator, depth: 3 }, lookalikes)[1]);
});

test('a fault of the source, and a wrong option, come through as they are', async () => {
  const fault = new Error('damaged');
  await expect(
    tallyPrefixesInParallel({}, () => {
      throw fault;
    }),
  ).rejects.toBe(fault);
  await expect(tallyPrefixesInParallel({ depth: 0 }, manyKeys)).rejects.toThrow(UsageError);
});
