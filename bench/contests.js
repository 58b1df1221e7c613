// Each contest pairs one of our jobs with its rival, and states the ratios of time and memory that we must stay within.
import { execFileSync } from 'node:child_process';
import { linkSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SNAPSHOT_WORKLOADS } from './inputs.js';
import { inProject, measureRun, measureServer, realRedis, TOOL } from './processes.js';

const tool =
  (...args) =>
  () =>
    measureRun([...TOOL, ...args], { status: args[0] === 'diff' ? 1 : 0 });
const rival =
  (...command) =>
  () =>
    measureRun(command);

/** Neither side is to wait for the disk, and the system may have dropped the files from its cache since the last run. */
function cachedContest(files, job, ours, against, must) {
  const cached = (measure) => () => {
    execFileSync('cat', files, { stdio: 'ignore' });
    return measure();
  };
  return { job, ours: cached(ours), against: cached(against), must };
}

/** `work` gets a directory beside the inputs, which is removed afterwards. */
const inScratch = (dir, work) => async () => {
  const scratch = mkdtempSync(join(dir, 'scratch-'));
  try {
    return await work(scratch);
  } finally {
    rmSync(scratch, { recursive: true });
  }
};

const writing = (dir, output, ...args) => inScratch(dir, (scratch) => tool(...args, '-o', join(scratch, output))());

function redisLoading(dir, file, thenSave) {
  const isLog = file.endsWith('.aof');
  return inScratch(dir, (scratch) => {
    linkSync(file, join(scratch, isLog ? 'appendonly.aof' : 'dump.rdb'));
    return measureServer(realRedis(scratch, '--appendonly', isLog ? 'yes' : 'no'), async (client) => {
      if (thenSave) await client.save();
    });
  });
}

function* snapshotContests(dir, workload) {
  const file = join(dir, `${workload}.rdb`);
  const changed = join(dir, `${workload}-changed.rdb`);
  const contest = (job, ...rest) =>
    cachedContest(job === 'diff' ? [file, changed] : [file], `${job}, ${workload}`, ...rest);
  const checker = rival('redis-check-rdb', file);
  const loading = redisLoading(dir, file, false);
  yield contest('verify', tool('verify', file), checker, { time: 0.6 });
  yield contest('inspect', tool('inspect', file), checker, { time: 1 });
  yield contest('memory', tool('memory', file), checker, { time: 1 });
  yield contest('keys --top', tool('keys', file, '--top', '20'), checker, { time: 1 });
  yield contest('serve', () => measureServer((port) => [...TOOL, 'serve', file, '--port', port]), loading, {
    time: 0.5,
    memory: 0.8,
  });
  yield contest('convert to rdb', writing(dir, 'out.rdb', 'convert', file), redisLoading(dir, file, true), {
    time: 0.3,
  });
  yield contest('diff', tool('diff', file, changed), loading, { time: 1 });
  if (!process.env.RDB_CLI) return;
  const exporter = inScratch(dir, (scratch) =>
    measureRun([process.env.RDB_CLI, file, '-l', join(scratch, 'log'), 'json', '-o', join(scratch, 'out.json')]),
  );
  yield contest('convert to jsonl', writing(dir, 'out.jsonl', 'convert', file), exporter, { time: 0.4 });
}

function requestContest(dir, test, pipeline) {
  const load = async (_, port) => {
    const requests = String(pipeline === 1 ? 200_000 : 2_000_000);
    const options = [
      '-h',
      '127.0.0.1',
      '-p',
      port,
      '-t',
      test,
      '-n',
      requests,
      '-P',
      String(pipeline),
      '-r',
      '100000',
      '-q',
    ];
    return { seconds: (await measureRun(['redis-benchmark', ...options])).seconds };
  };
  const job = `serve ${test}, pipeline ${pipeline}`;
  const ours = () => measureServer((port) => [...TOOL, 'serve', '--writable', '--port', port], load);
  return { job, ours, against: () => measureServer(realRedis(dir), load), must: { time: 1.6 } };
}

/** Those on the workloads' files. */
export function* fileContests(dir) {
  for (const workload of SNAPSHOT_WORKLOADS) yield* snapshotContests(dir, workload);
  const log = join(dir, 'log.aof');
  yield cachedContest([log], 'verify, log', tool('verify', log), rival('redis-check-aof', log), { time: 0.2 });
  yield cachedContest([log], 'rewrite, log', writing(dir, 'out.aof', 'rewrite', log), redisLoading(dir, log, true), {
    time: 0.6,
    memory: 2,
  });
}

export function* contests(dir) {
  yield* fileContests(dir);
  for (const test of ['SET', 'GET', 'LPUSH', 'HSET', 'ZADD'])
    for (const pipeline of [1, 16]) yield requestContest(dir, test, pipeline);
  const tiny = inProject('fixtures/shop/before.rdb');
  yield {
    job: 'inspect, tiny',
    ours: tool('inspect', tiny),
    against: rival(process.execPath, '-e', '0'),
    must: { time: 1.7 },
    runs: 21,
  };
}
