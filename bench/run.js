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

const median = (results) => results.sort((a, b) => a.seconds - b.seconds)[Math.floor((results.length - 1) / 2)];

/** The two take turns, so that a slow spell of the machine falls on both. Returns each one's run of median time. */
async function contest(measures, runs) {
  const results = measures.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [side, measure] of measures.entries()) results[side].push(await measure());
  }
  return results.map(median);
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
for (const { job, ours, against, must, runs = Number(flags.runs) } of contests(dir)) {
  if (!chosen.test(job)) continue;
  const [us, them] = await contest([ours, against], runs);
  row(
    job,
    cost(us),
    cost(them),
    ratio(us.seconds, them.seconds, must.time),
    ratio(us.megabytes, them.megabytes, must.memory),
  );
}
