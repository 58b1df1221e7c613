// Installs the committed tree in each way that a user can, outside the checkout, and uses what was installed.
// Usage: node .ci/check-install.js [git-global] [git-local] [pack-global] [pack-local]
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const PROJECT = fileURLToPath(new URL('..', import.meta.url));
const GIT_URL = `git+${pathToFileURL(join(PROJECT, '.git'))}`;
const WAYS = ['git-global', 'git-local', 'pack-global', 'pack-local'];
const IS_WINDOWS = process.platform === 'win32';
const scratch = mkdtempSync(join(tmpdir(), 'redis-tool-install-'));

/** On Windows, npm and the commands that it installs are batch files, which need a shell. */
function attempt(cwd, ...words) {
  const options = { cwd, encoding: 'utf8' };
  if (!IS_WINDOWS) return spawnSync(words[0], words.slice(1), options);
  const line = words.map((word) => (/^\w+$/.test(word) ? word : `"${word}"`)).join(' ');
  return spawnSync(line, { ...options, shell: true });
}

function run(cwd, ...words) {
  const { status, error, stdout, stderr } = attempt(cwd, ...words);
  assert.equal(status, 0, `${words.join(' ')} failed:\n${error ?? stdout + stderr}`);
  return stdout.trim();
}

function tarballIn(folder) {
  const name = readdirSync(folder).find((each) => each.endsWith('.tgz'));
  return join(folder, name);
}

/** Packing a clone shows up a file that the build needs and that is not committed. */
function pack() {
  run(scratch, 'git', 'clone', '--quiet', PROJECT, 'clone');
  run(join(scratch, 'clone'), 'npm', 'pack', '--pack-destination', scratch);
  rmSync(join(scratch, 'clone'), { recursive: true });
  return tarballIn(scratch);
}

/** Returns the installed command. A git URL is packed first, as the README says. */
function installGlobally(cwd, spec) {
  function installInto(prefix, what) {
    mkdirSync(join(prefix, 'lib'), { recursive: true });
    return ['npm', 'install', '--global', '--prefer-offline', '--prefix', prefix, what];
  }
  const isGit = spec === GIT_URL;
  if (isGit) {
    const { status } = attempt(cwd, ...installInto(join(cwd, 'refused'), spec));
    assert.notEqual(status, 0, 'a direct install must fail, since it would leave a link to a deleted clone');
    run(cwd, 'npm', 'pack', '--prefer-offline', spec);
  }
  const prefix = join(cwd, 'prefix');
  run(cwd, ...installInto(prefix, isGit ? tarballIn(cwd) : spec));
  return join(prefix, IS_WINDOWS ? '' : 'bin', 'redis-tool');
}

/** Returns the installed command. */
function installLocally(cwd, spec) {
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  run(cwd, 'npm', 'install', '--prefer-offline', spec);
  return join(cwd, 'node_modules/.bin/redis-tool');
}

function useCommand(cwd, command) {
  const tool = (...words) => run(cwd, command, ...words);
  assert.match(tool('inspect', 'dump.rdb'), /13 in 2 databases/);
  tool('convert', 'dump.rdb', '-o', 'log.aof');
  tool('rewrite', 'log.aof', '-o', 'small.aof.zst');
  assert.equal(tool('digest', 'small.aof.zst'), tool('digest', 'dump.rdb'));
  const script = "return redis.call('GET', 'orders:count') + 2";
  assert.match(tool('exec', 'dump.rdb', '--', 'EVAL_RO', script, '0'), /\b42\b/);
  tool('memory', 'dump.rdb', '--html', 'report.html');
  assert.match(readFileSync(join(cwd, 'report.html'), 'utf8'), /<script[\s\S]*<\/html>/);
}

function useLibrary(cwd) {
  const program = `import { exec } from 'redis-tool';
console.log(await exec('small.aof.zst', ['EVAL_RO', "return redis.call('GET', 'orders:count') + 2", '0']));`;
  writeFileSync(join(cwd, 'program.mjs'), program);
  assert.equal(run(cwd, 'node', 'program.mjs'), '42');
}

try {
  let tarball;
  for (const way of process.argv.length > 2 ? process.argv.slice(2) : WAYS) {
    assert.ok(WAYS.includes(way), `choose from ${WAYS.join(', ')}`);
    const [from, scope] = way.split('-');
    if (from === 'pack') tarball ??= pack();
    const cwd = join(scratch, way);
    mkdirSync(cwd);
    copyFileSync(join(PROJECT, 'fixtures/shop/before.rdb'), join(cwd, 'dump.rdb'));
    const install = scope === 'global' ? installGlobally : installLocally;
    useCommand(cwd, install(cwd, from === 'git' ? GIT_URL : tarball));
    if (scope === 'local') useLibrary(cwd);
    console.log(`${way}: ok`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
