// Runs each job on the workloads and on ten times as much, and prints how its time grows.
//   npm run bench:growth -- [PATTERN] [--runs N]        It needs about 65 GiB in TMPDIR and 16 GiB of memory.
import { parseArgs } from 'node:util';
import { fileContests } from './contests.js';
import { defaultDir, prepareInputs, SHORT_TAIL } from './inputs.js';
import { takeTurns } from './processes.js';
import { cost, ratio, row } from './table.js';

const MAX_GROWTH = 12;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' } },
});

async function contestsAt(scale) {
  await prepareInputs(defaultDir(scale), scale, SHORT_TAIL);
  return [...fileContests(defaultDir(scale), SHORT_TAIL)].filter(({ job }) =>
    new RegExp(positionals[0] ?? '').test(job),
  );
}

const small = await contestsAt('1');
const large = await contestsAt('10');
row('Job', 'Scale 1', 'Scale 10', 'Time');
row('---', '---', '---', '---');
for (const [index, { job, ours }] of small.entries()) {
  const [once, tenfold] = await takeTurns([ours, large[index].ours], Number(flags.runs));
  row(job, cost(once), cost(tenfold), ratio(tenfold.seconds, once.seconds, MAX_GROWTH));
}
