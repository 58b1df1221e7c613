// The examples of docs/incidents.md that need a server. It is one that has loaded the incident's log.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture } from '../support/files.js';
import { startServer } from '../support/live-servers.js';
import { hasServer } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { exampleDirectory, examplesOf, runExample, showsOutput } from './examples.js';

const MARKED_BLOCK = /(?<=incident\.test\.ts gives it a server -->\n)```console\n[\s\S]*?^```$/gm;

test.runIf(hasServer('redis-7.4'))('the bad deploy is undone as the page shows', async () => {
  const dir = scratchDir();
  cpSync(fixture('deploy/appendonlydir'), join(dir, 'appendonlydir'), { recursive: true });
  const { url } = await startServer({ server: 'redis-7.4', dir, appendonly: 'yes' });
  const page = readFileSync(new URL('../../docs/incidents.md', import.meta.url), 'utf8');
  const cwd = exampleDirectory();
  const statuses = examplesOf(page.match(MARKED_BLOCK).join('\n')).map(({ command, shown }) => {
    const { status, output } = runExample(command, cwd, url);
    if (!showsOutput(shown, output)) expect.soft(output.trimEnd(), command).toBe(shown);
    return status;
  });
  expect(statuses).toEqual([1, 1, 0, 0]);
});
