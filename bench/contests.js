// Each contest pairs one of our jobs with its rivals, and states the ratios of time and memory that we must stay within.
import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, linkSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SNAPSHOT_WORKLOADS } from './inputs.js';
import { inProject, measureRun, measureServer, TOOL } from './processes.js';
import { rivals, server, serverCommand } from './servers.js';

const tool =
  (...args) =>
  () =>
    measureRun([...TOOL, ...args], { status: args[0] === 'diff' ? 1 : 0 });

/** No side is to wait for the disk, and the system may have dropped the files from its cache since the last run. */
function cachedContest(files, job, ours, against, must) {
  const cached = (measure) => () => {
    execFileSync('cat', files, { stdio: 'ignore' });
    return measure();
  };
  return { job, ours: cached(ours), against: [against].flat().map(cached), must };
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

/** Runs a command whose standard output goes to a file. */
const printing = (dir, command) =>
  inScratch(dir, async (scratch) => {
    const stdout = openSync(join(scratch, 'out'), 'w');
    return measureRun(command(scratch), { stdout }).finally(() => closeSync(stdout));
  });

const checking = (servers, kind, file) =>
  servers.map(
    ({ program }) =>
      () =>
        measureRun([program(kind), file]),
  );

/** Each server loads the file, and then runs `command`, if there is one. */
function loading(servers, dir, file, ...command) {
  const isLog = file.endsWith('.aof');
  const settings = ['--appendonly', isLog ? 'yes' : 'no', '--enable-debug-command', 'yes'];
  return servers.map((rival) =>
    inScratch(dir, (scratch) => {
      linkSync(file, join(scratch, isLog ? 'appendonly.aof' : 'dump.rdb'));
      return measureServer(serverCommand(rival, scratch, ...settings), async (client) => {
        if (command.length > 0) await client.call(...command);
      });
    }),
  );
}

/** Makes a file from the workloads' files, once. */
function derived(path, make) {
  if (!existsSync(path)) make(path);
  return path;
}

const run = (...command) => execFileSync(command[0], command.slice(1), { stdio: 'ignore' });

function* snapshotContests(dir, workload) {
  const file = join(dir, `${workload}.rdb`);
  const changed = join(dir, `${workload}-changed.rdb`);
  const contest = (job, ...rest) =>
    cachedContest(job === 'diff' ? [file, changed] : [file], `${job}, ${workload}`, ...rest);
  // Valkey refuses what Redis 8.8 writes.
  const servers = workload === 'modern' ? [server('redis-8.8')] : rivals();
  const checkers = checking(servers, 'check-rdb', file);
  const loaders = loading(servers, dir, file);
  const toRdb = writing(dir, 'out.rdb', 'convert', file);
  const toJsonl = writing(dir, 'out.jsonl', 'convert', file);
  yield contest('verify', tool('verify', file), checkers, { time: 0.35 });
  if (workload === 'strings' || workload === 'mixed') {
    const packed = () => derived(`${file}.zst`, (path) => run('zstd', '-q', file, '-o', path));
    const verifyPacked = () => {
      run('cat', packed());
      return tool('verify', packed())();
    };
    const inTurn = async () => {
      const [plain, unpacking] = [await tool('verify', file)(), await measureRun(['zstd', '-tq', packed()])];
      return { seconds: plain.seconds + unpacking.seconds, megabytes: Math.max(plain.megabytes, unpacking.megabytes) };
    };
    yield contest('verify .zst', verifyPacked, inTurn, { time: 1 });
  }
  yield contest('inspect', tool('inspect', file), checkers, { time: 0.3 });
  yield contest('memory', tool('memory', file), checkers, { time: 1 });
  yield contest('keys --top', tool('keys', file, '--top', '20'), checkers, { time: 1 });
  yield contest('serve', () => measureServer((port) => [...TOOL, 'serve', file, '--port', port]), loaders, {
    time: 0.4,
    memory: 1,
  });
  yield contest('convert to rdb', toRdb, loading(servers, dir, file, 'SAVE'), { time: 0.3 });
  yield contest('diff', tool('diff', file, changed), loaders, { time: 1 });
  if (workload === 'strings' || workload === 'mixed') {
    yield contest('convert --exclude', writing(dir, 'out.rdb', 'convert', file, '--exclude', '*7'), toRdb, {
      time: 1.3,
    });
    yield contest('digest', tool('digest', file), loading(servers, dir, file, 'DEBUG', 'DIGEST'), { time: 0.7 });
    const exported = () => derived(join(dir, `${workload}.jsonl`), (path) => run(...TOOL, 'convert', file, '-o', path));
    const fromJsonl = async () => {
      const path = exported();
      run('cat', path);
      return writing(dir, 'out.rdb', 'convert', path)();
    };
    yield contest('convert from jsonl', fromJsonl, toJsonl, { time: 3 });
  }
  if (workload === 'mixed') {
    const text = 'player:123456';
    const exporting = [...TOOL, 'convert', file, '--to', 'jsonl', '-o', '-'];
    const piped = () => measureRun(['sh', '-c', `"$@" | grep -c ${text}`, 'sh', ...exporting]);
    yield contest('grep', tool('grep', '-c', text, file), piped, { time: 1, megabytes: 256 });
  }
  const { RDB_CLI } = process.env;
  if (!RDB_CLI || workload === 'modern') return;
  const librdb = (scratch, ...words) => [RDB_CLI, file, '-l', join(scratch, 'log'), ...words];
  const exporter = inScratch(dir, (scratch) => measureRun(librdb(scratch, 'json', '-o', join(scratch, 'out.json'))));
  yield contest('convert to jsonl', toJsonl, exporter, { time: 0.4 });
  if (workload !== 'strings') return;
  const lister = printing(dir, (scratch) => librdb(scratch, 'print', '--key', '%d,%k,%t,%e,%i'));
  for (const job of ['keys', 'memory']) {
    for (const format of ['csv', 'jsonl']) {
      const ours = printing(dir, () => [...TOOL, job, file, '--format', format]);
      yield contest(`${job} to ${format}`, ours, lister, { time: 0.6 });
    }
  }
}

function* logContests(dir, tailName) {
  const [log, tail, sets, pending] = ['log', tailName, 'sets', 'pending'].map((name) => join(dir, `${name}.aof`));
  const rewriting = (file, ...flags) => writing(dir, 'out.aof', 'rewrite', file, ...flags);
  const saving = (file) => loading(rivals(), dir, file, 'SAVE');
  yield cachedContest([log], 'verify, log', tool('verify', log), checking(rivals(), 'check-aof', log), { time: 0.2 });
  yield cachedContest([log], 'rewrite, log', rewriting(log), saving(log), { time: 0.5, memory: 1.5 });
  yield cachedContest([tail], 'rewrite, tail', rewriting(tail), saving(tail), { time: 0.3, megabytes: 400 });
  const documents = ['json', 'plain'].map((form) => join(dir, `documents-${form}.aof`));
  yield cachedContest(documents, 'rewrite, JSON log', ...documents.map((file) => rewriting(file)), { time: 3 });
  const oneKey = tool('get', tail, 'cache:page:2');
  yield cachedContest([tail], 'get, tail', oneKey, loading(rivals(), dir, tail), { megabytes: 200 });
  const capped = rewriting(sets, '--max-memory', '300mb');
  yield cachedContest([sets], 'rewrite --max-memory, sets', capped, rewriting(sets), { megabytes: 330 });
  yield cachedContest([pending], 'rewrite, pending', rewriting(pending), saving(pending), { memory: 2 });
}

function requestContest(dir, test, pipeline) {
  const load = async (_, port) => {
    const requests = String(pipeline === 1 ? 200_000 : 2_000_000);
    const options = `-h 127.0.0.1 -p ${port} -t ${test} -n ${requests} -P ${pipeline} -r 100000 -q`.split(' ');
    return { seconds: (await measureRun(['redis-benchmark', ...options])).seconds };
  };
  const job = `serve ${test}, pipeline ${pipeline}`;
  const ours = () => measureServer((port) => [...TOOL, 'serve', '--writable', '--port', port], load);
  const against = rivals().map((rival) => () => measureServer(serverCommand(rival, dir), load));
  return { job, ours, against, must: { time: 1.6 } };
}

/** Those on the workloads' files. */
export function* fileContests(dir, tailName = 'tail') {
  for (const workload of SNAPSHOT_WORKLOADS) yield* snapshotContests(dir, workload);
  yield* logContests(dir, tailName);
}

export function* contests(dir) {
  yield* fileContests(dir);
  for (const test of ['SET', 'GET', 'LPUSH', 'HSET', 'ZADD'])
    for (const pipeline of [1, 16]) yield requestContest(dir, test, pipeline);
  const tiny = inProject('fixtures/shop/before.rdb');
  yield {
    job: 'inspect, tiny',
    ours: tool('inspect', tiny),
    against: [() => measureRun([process.execPath, '-e', '0'])],
    must: { time: 1.7 },
    runs: 21,
  };
}
