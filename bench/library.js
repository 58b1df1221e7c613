// How long the library's jobs keep their caller's event loop from turning. Each run is a process of its own, so that
// its code is cold: `node bench/library.js JOB DIR` prints one measurement.

import { execFileSync } from 'node:child_process';
import { createReadStream, createWriteStream, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { row } from './table.js';

const THIS_FILE = fileURLToPath(import.meta.url);
const MAX_PAUSE_MILLISECONDS = 50;
const ABORT_AFTER_MILLISECONDS = 500;

async function drain(items) {
  for await (const _ of items);
}

/** Its time beyond ABORT_AFTER_MILLISECONDS is what the abort took. */
async function aborted(job) {
  const signal = AbortSignal.timeout(ABORT_AFTER_MILLISECONDS);
  await job(signal).catch((error) => error === signal.reason || Promise.reject(error));
}

/** `input` and `output` give paths. `bytes` is only read for a job that has it in its name. */
const JOBS = {
  'inspect, mixed': ({ tool, input }) => tool.inspect(input('mixed.rdb')),
  'verify, mixed': ({ tool, input }) => tool.verify(input('mixed.rdb')),
  'verify, mixed as a Buffer': ({ tool, bytes }) => tool.verify(bytes),
  'verify, mixed as a stream': ({ tool, input }) => tool.verify(createReadStream(input('mixed.rdb'))),
  'memory, strings': ({ tool, input }) => tool.memory(input('strings.rdb')),
  'diff, mixed': ({ tool, input }) => tool.diff(input('mixed.rdb'), input('mixed-changed.rdb')),
  'keys, strings': ({ tool, input }) => drain(tool.keys(input('strings.rdb'))),
  'entries, mixed': ({ tool, input }) => drain(tool.entries(input('mixed.rdb'))),
  'log, log': ({ tool, input }) => drain(tool.log(input('log.aof'))),
  'rewrite, log': ({ tool, input, output }) => tool.rewrite(input('log.aof'), { output: output('out.aof') }),
  'rewrite, log, aborted after 0.5 s': ({ tool, input, output }) =>
    aborted((signal) => tool.rewrite(input('log.aof'), { output: output('out.aof'), signal })),
  'convert, mixed to a stream': ({ tool, input, output }) =>
    tool.convert(input('mixed.rdb'), { output: createWriteStream(output('out.rdb')), to: 'rdb' }),
  'load, mixed': ({ tool, input }) => tool.load(input('mixed.rdb')),
  'startServer, mixed': async ({ tool, input }) => (await tool.startServer(input('mixed.rdb'), { port: 0 })).close(),
};

/** The longest pause is the longest time between two calls of a timer that is due every millisecond. */
async function measureHere(job, dir) {
  const tool = await import('../dist/index.js');
  const scratch = mkdtempSync(join(dir, 'scratch-'));
  const bytes = job.includes('Buffer') ? readFileSync(join(dir, 'mixed.rdb')) : undefined;
  const start = performance.now();
  let [last, pause] = [start, 0];
  function tick() {
    const now = performance.now();
    pause = Math.max(pause, now - last);
    last = now;
  }
  const timer = setInterval(tick, 1);
  try {
    await JOBS[job]({ tool, bytes, input: (name) => join(dir, name), output: (name) => join(scratch, name) });
    tick();
    return { seconds: (last - start) / 1000, pause };
  } finally {
    clearInterval(timer);
    rmSync(scratch, { recursive: true });
  }
}

const measure = (job, dir) => JSON.parse(execFileSync(process.execPath, [THIS_FILE, job, dir]));
const median = (numbers) => numbers.sort((a, b) => a - b)[Math.floor((numbers.length - 1) / 2)];

/** Prints the rows that `chosen` matches. One that is over the limit makes the exit status 1. */
export function printPauses(dir, chosen, runs) {
  const jobs = Object.keys(JOBS).filter((job) => chosen.test(`library ${job}`));
  if (jobs.length === 0) return;
  console.log();
  row('Job', 'Time', 'Longest pause of the event loop');
  row('---', '---', '---');
  for (const job of jobs) {
    const results = Array.from({ length: runs }, () => measure(job, dir));
    const [seconds, pause] = ['seconds', 'pause'].map((name) => median(results.map((result) => result[name])));
    const verdict = pause > MAX_PAUSE_MILLISECONDS ? ` (**over** ${MAX_PAUSE_MILLISECONDS} ms)` : '';
    if (verdict) process.exitCode = 1;
    row(`library ${job}`, `${seconds.toFixed(2)} s`, `${Math.round(pause)} ms${verdict}`);
  }
}

if (process.argv[1] === THIS_FILE) console.log(JSON.stringify(await measureHere(...process.argv.slice(2))));
