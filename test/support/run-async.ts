import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { CLI } from './cli.js';

/** No one can make a file there, not even root. */
export const NO_TMPDIR = { TMPDIR: '/dev/null/nowhere' };

/** Like `runCli`, for a test whose own servers must go on answering. The promise has the process as its `child`. */
export function startCli(args, env = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const text = { stdout: '', stderr: '' };
  for (const name of Object.keys(text)) {
    child[name].setEncoding('utf8').on('data', (chunk) => {
      text[name] += chunk;
    });
  }
  return Object.assign(
    once(child, 'close').then(([status, signal]) => ({ status, signal, ...text })),
    { child },
  );
}
