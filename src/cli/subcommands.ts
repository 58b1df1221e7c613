import type { Command } from 'commander';

export interface Subcommand {
  name: string;
  alias?: string;
  summary: string;
  /** Whether it looks at the other subcommands, which are otherwise not set up. */
  needsOthers?: boolean;
  /** Only the one that is run is loaded. `define` adds its arguments, options and action. */
  load(): Promise<{ define(command: Command): void }>;
}

export const SUBCOMMANDS: readonly Subcommand[] = [
  { name: 'inspect', summary: 'summarise a source on one screen', load: () => import('./commands/inspect.js') },
  { name: 'keys', summary: 'list the keys, a row each', load: () => import('./commands/keys.js') },
  { name: 'get', summary: 'show one key and its value', load: () => import('./commands/get.js') },
  { name: 'memory', summary: "show what fills the server's memory", load: () => import('./commands/memory.js') },
  { name: 'verify', summary: 'check that a server will load a backup', load: () => import('./commands/verify.js') },
  { name: 'digest', summary: "print the data's DEBUG DIGEST", load: () => import('./commands/digest.js') },
  { name: 'log', summary: "list a log's commands, or a key's history", load: () => import('./commands/log.js') },
  { name: 'diff', summary: 'compare two sources, down to the field', load: () => import('./commands/diff.js') },
  {
    name: 'rewrite',
    alias: 'compact',
    summary: 'write the smallest log with the same data',
    load: () => import('./commands/rewrite.js'),
  },
  {
    name: 'convert',
    summary: 'write another format, version or subset; merge',
    load: () => import('./commands/convert.js'),
  },
  { name: 'split', summary: 'write a snapshot for each database or shard', load: () => import('./commands/split.js') },
  { name: 'repair', summary: 'save what can be saved of a damaged file', load: () => import('./commands/repair.js') },
  { name: 'serve', summary: 'serve the data to any Redis client', load: () => import('./commands/serve.js') },
  { name: 'exec', summary: 'answer one Redis command, with no server', load: () => import('./commands/exec.js') },
  {
    name: 'completion',
    summary: 'print a completion script for a shell',
    needsOthers: true,
    load: () => import('./commands/completion.js'),
  },
  { name: 'pull', summary: 'back up a live server, once or continuously', load: () => import('./commands/pull.js') },
  { name: 'push', summary: 'load a source into a live server', load: () => import('./commands/push.js') },
];
