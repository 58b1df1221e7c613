// Runs redis-tool and the real servers side by side, and prints a Markdown table, and then one for the library.
//   npm run bench -- [PATTERN] [--scale N] [--runs N] [--dir DIR]

import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { contests } from './contests.js';
import { defaultDir, prepareInputs } from './inputs.js';
import { printPauses } from './library.js';
import { takeTurns } from './processes.js';
import { cost, megabytes, ratio, row } from './table.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, runs: { type: 'string', default: '5' }, dir: { type: 'string' } },
});
const chosen = new RegExp(positionals[0] ?? '');
const dir = resolve(flags.dir ?? defaultDir(flags.scale));

await prepareInputs(dir, flags.scale);
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
);
row('Job', 'redis-tool', 'Rival', 'Time', 'Memory');
row('---', '---', '---', '---', '---');
for (const { job, ours, against, must, runs = Number(flags.runs) } of contests(dir)) {
  if (!chosen.test(job)) continue;
  const [us, ...others] = await takeTurns([ours, ...against], runs);
  const [them] = others.sort((a, b) => a.seconds - b.seconds);
  row(
    job,
    cost(us),
    cost(them),
    ratio(us.seconds, them.seconds, must.time ?? Infinity),
    ratio(us.megabytes, them.megabytes, must.memory) || megabytes(us.megabytes, must.megabytes),
  );
}
printPauses(dir, chosen, Number(flags.runs));
