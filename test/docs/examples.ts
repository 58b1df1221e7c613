// The examples of a Markdown page. A page that has the line  <!-- examples: tested -->  has each `$ redis-tool` line
// of its ```console blocks run, in order and in one directory, and must show what that prints, messages included.
// A line of `...` stands for any lines, and `...` within a line for any text. A block that cannot run, such as one
// that needs a server, has  <!-- not run: why -->  on the line before it.
import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../support/cli.js';
import { fixture } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const BLOCK = /^(<!-- not run\b.*-->\n+)?```console\n([\s\S]*?)^```$/gm;
const EXAMPLE = /^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm;
/** Whatever answers at an address in the docs is not the test's own. */
const REACHES_SERVER = /:\/\/|\bredis-cli\b|^redis-tool (serve|pull|push)\b/;
const SHOWN_URL = /redis:\/\/localhost(?!\S)/g;

export const isTested = (page) => page.includes('<!-- examples: tested -->');

export function examplesOf(page) {
  return [...page.matchAll(BLOCK)]
    .filter(([, notRun]) => !notRun)
    .flatMap(([, , block]) => [...block.matchAll(EXAMPLE)])
    .map(([, command, shown]) => ({ command, shown: shown.trimEnd() }))
    .filter(({ command }) => command.startsWith('redis-tool '));
}

export function showsOutput(shown, output) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const linePattern = (line) =>
    line.trim() === '...' ? '(?:.*\\n)*' : `${line.split('...').map(literal).join('.*')}\\n`;
  const pattern = shown.split('\n').map(linePattern).join('');
  return new RegExp(`^${pattern}$`).test(`${output.trimEnd()}\n`);
}

/** Its fixtures are copies, since an example may change one. */
export function exampleDirectory() {
  const dir = scratchDir();
  cpSync(fixture(''), join(dir, 'fixtures'), { recursive: true });
  return dir;
}

/** With `ownUrl`, a server that the test has started takes the place of SHOWN_URL. No other address is allowed. */
export function runExample(shownCommand, cwd, ownUrl) {
  const command = ownUrl ? shownCommand.replace(SHOWN_URL, ownUrl) : shownCommand;
  if (REACHES_SERVER.test(ownUrl ? shownCommand.replace(SHOWN_URL, '') : command))
    throw new Error(`"${command}" involves a server: mark its block as not run`);
  const script = `exec 2>&1; redis-tool() { "$0" "$REDIS_TOOL" "$@"; }; ${command}`;
  const env = { ...process.env, REDIS_TOOL: CLI };
  const { status, stdout } = spawnSync('bash', ['-c', script, process.execPath], { cwd, env, encoding: 'utf8' });
  return { status, output: ownUrl ? stdout.replaceAll(ownUrl, 'redis://localhost') : stdout };
}
