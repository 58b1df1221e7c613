import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../bin/redis-tool.js', import.meta.url));

/** Runs the built CLI. `options` are those of `spawnSync`; `bytes` is stdout as it was written. */
export function runCli(args, options = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], { maxBuffer: 2 ** 30, ...options });
  return { status, stdout: stdout.toString(), stderr: stderr.toString(), bytes: stdout };
}
