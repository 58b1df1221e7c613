// Runs redis-tool and the real Redis side by side, and prints a Markdown table.
//   npm run bench -- [PATTERN] [--scale N] [--runs N] [--dir DIR]

import { cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { contests } from './contests.js';
import { prepareInputs } from './inputs.js';
import { cost, row } from './table.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, runs: { type: 'string', default: '3' }, dir: { type: 'string' } },
});
const chosen = new RegExp(positionals[0] ?? '');
const dir = resolve(flags.dir ?? join(tmpdir(), `redis-tool-bench-${flags.scale}`));

/** The run with the median time. */
async function median(measure, runs) {
  const results = [];
  for (let run = 0; run < runs; run++) results.push(await measure());
  return results.sort((a, b) => a.seconds - b.seconds)[Math.floor((runs - 1) / 2)];
}

function ratio(ours, theirs, limit) {
  if (limit === undefined) return '';
  if (ours > theirs * limit) process.exitCode = 1;
  return `${(ours / theirs).toFixed(2)}x${ours > theirs * limit ? ` (**over** ${limit}x)` : ''}`;
}

await prepareInputs(dir, flags.scale);
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
);
row('Job', 'redis-tool', 'Rival', 'Time', 'Memory');
row('---', '---', '---', '---', '---');
const rivalResults = new Map();
for (const { job, ours, against, must, runs = Number(flags.runs) } of contests(dir)) {
  if (!chosen.test(job)) continue;
  if (!rivalResults.has(against.name)) rivalResults.set(against.name, await median(against.measure, runs));
  const [us, them] = [await median(ours, runs), rivalResults.get(against.name)];
  row(
    job,
    cost(us),
    cost(them),
    ratio(us.seconds, them.seconds, must.time),
    ratio(us.megabytes, them.megabytes, must.memory),
  );
}
