// On Windows, `npm` and the programs that it installs are batch files, which only cmd.exe can run.

import { join } from 'node:path';
import { statsIfAny } from '../io/file-error.js';

const SPECIAL_TO_CMD = /[()[\]%!^"`<>&|;, *?]/g;
const escapedForCmd = (text: string): string => text.replace(SPECIAL_TO_CMD, '^$&');

/** Quotes a word so that the C runtime of the program that finally gets it reads it back. */
const quoted = (word: string): string =>
  `"${word.replace(/(\\*)("|$)/g, (_, slashes, quote) => `${slashes}${slashes}${quote && '\\"'}`)}"`;

/** The file that cmd.exe would run for a name. */
function findProgram(
  name: string,
  { PATH = '', PATHEXT = '.COM;.EXE;.BAT;.CMD' }: NodeJS.ProcessEnv,
): string | undefined {
  const extensions = PATHEXT.toLowerCase().split(';').filter(Boolean);
  const files = extensions.some((each) => name.toLowerCase().endsWith(each))
    ? [name]
    : extensions.map((each) => name + each);
  const directories = /[\\/]/.test(name) ? [''] : ['', ...PATH.replaceAll('"', '').split(';')];
  return directories
    .flatMap((directory) => files.map((file) => join(directory, file)))
    .find((path) => statsIfAny(path)?.isFile());
}

/** The command line with which cmd.exe runs these words, or undefined if the program is no batch file. */
export function batchCommandLine([name, ...args]: readonly string[], env: NodeJS.ProcessEnv): string | undefined {
  const path = findProgram(name, env);
  if (!path || !/\.(cmd|bat)$/i.test(path)) return undefined;
  // Escaped twice, because cmd.exe parses the words again where the batch file passes them on.
  return [escapedForCmd(path), ...args.map((word) => escapedForCmd(escapedForCmd(quoted(word))))].join(' ');
}
