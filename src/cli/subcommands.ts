import type { Command } from 'commander';

export interface Subcommand {
  name: string;
  alias?: string;
  summary: string;
  /** Whether it reads the options of the other subcommands, which are otherwise not loaded. */
  needsOthers?: boolean;
  /** Whether its output only shows data, so that a reader who closes the pipe has simply seen enough. */
  isListing?: boolean;
  /**
   * Whether these arguments make it write files, which a signal must not leave half done. True is safe when in doubt.
   */
  writesFiles?(words: readonly string[]): boolean;
  /** Only the one that is run is loaded. `define` adds its arguments, options and action. */
  load(): Promise<{ define(command: Command): void }>;
}

const always = (): boolean => true;
const withReportFile = (words: readonly string[]): boolean => words.some((word) => /^--(html|patch)\b/.test(word));
const withOutput = (words: readonly string[]): boolean => words.some((word) => /^(-o|--output\b)/.test(word));
/** `pull --follow` handles signals itself. */
const unlessFollowing = (words: readonly string[]): boolean => !words.includes('--follow');

export const SUBCOMMANDS: readonly Subcommand[] = [
  {
    name: 'inspect',
    summary: 'summarise a source on one screen',
    isListing: true,
    load: () => import('./commands/inspect.js'),
  },
  {
    name: 'keys',
    summary: 'list the keys, a row each',
    isListing: true,
    writesFiles: withOutput,
    load: () => import('./commands/keys.js'),
  },
  { name: 'get', summary: 'show one key and its value', isListing: true, load: () => import('./commands/get.js') },
  {
    name: 'grep',
    summary: 'search keys and values, also inside JSON or gzip',
    isListing: true,
    load: () => import('./commands/grep.js'),
  },
  {
    name: 'memory',
    summary: "show what fills the server's memory",
    isListing: true,
    writesFiles: withReportFile,
    load: () => import('./commands/memory.js'),
  },
  { name: 'verify', summary: 'check that a server will load a backup', load: () => import('./commands/verify.js') },
  { name: 'digest', summary: "print the data's DEBUG DIGEST", load: () => import('./commands/digest.js') },
  {
    name: 'log',
    summary: "list a log's commands, or a key's history",
    isListing: true,
    load: () => import('./commands/log.js'),
  },
  {
    name: 'diff',
    summary: 'compare two sources, down to the field',
    writesFiles: withReportFile,
    load: () => import('./commands/diff.js'),
  },
  {
    name: 'rewrite',
    alias: 'compact',
    summary: 'write the smallest log with the same data',
    writesFiles: always,
    load: () => import('./commands/rewrite.js'),
  },
  {
    name: 'convert',
    summary: 'write another format, version or subset; merge',
    writesFiles: always,
    load: () => import('./commands/convert.js'),
  },
  {
    name: 'split',
    summary: 'write a snapshot for each database or shard',
    writesFiles: always,
    load: () => import('./commands/split.js'),
  },
  {
    name: 'repair',
    summary: 'save what can be saved of a damaged file',
    writesFiles: always,
    load: () => import('./commands/repair.js'),
  },
  { name: 'serve', summary: 'serve the data to any Redis client', load: () => import('./commands/serve.js') },
  {
    name: 'exec',
    summary: 'answer one Redis command, with no server',
    isListing: true,
    load: () => import('./commands/exec.js'),
  },
  {
    name: 'completion',
    summary: 'print a completion script for a shell',
    needsOthers: true,
    isListing: true,
    load: () => import('./commands/completion.js'),
  },
  {
    name: 'pull',
    summary: 'back up a live server, once or continuously',
    writesFiles: unlessFollowing,
    load: () => import('./commands/pull.js'),
  },
  { name: 'push', summary: 'load a source into a live server', load: () => import('./commands/push.js') },
  {
    name: 'revert',
    summary: 'undo a change on a live server, and keep later writes',
    load: () => import('./commands/revert.js'),
  },
];
