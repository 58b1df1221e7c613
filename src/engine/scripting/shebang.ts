import { splitWords } from '../../encoding/resp/split-words.js';
import { CommandError } from '../command-error.js';

export const SCRIPT_FLAGS = ['no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'] as const;
export type ScriptFlag = (typeof SCRIPT_FLAGS)[number];

export function scriptFlag(name: string): ScriptFlag | undefined {
  return SCRIPT_FLAGS.find((flag) => flag === name);
}

function hasShebang(source: Buffer): boolean {
  return source.toString('latin1', 0, 2) === '#!';
}

/**
 * The code of a script or library after its shebang. It keeps the shebang's line break, so that line numbers stay
 * right.
 */
export function codeOf(source: Buffer): Buffer {
  return hasShebang(source) ? source.subarray(source.indexOf('\n')) : source;
}

function shebangWords(source: Buffer, ifUnended: string, ifMisquoted: string): string[] {
  const lineEnd = source.indexOf('\n');
  if (lineEnd < 0) throw new CommandError(`ERR ${ifUnended}`);
  const words = splitWords(source.subarray(0, lineEnd));
  if (!words) throw new CommandError(`ERR ${ifMisquoted}`);
  return words.map((word) => word.toString('latin1'));
}

/** The flags that a script declares, as in `#!lua flags=no-writes`, or undefined if it has no shebang. */
export function declaredFlags(body: Buffer): ScriptFlag[] | undefined {
  if (!hasShebang(body)) return undefined;
  const [engine, ...options] = shebangWords(body, 'Invalid script shebang', 'Invalid engine in script shebang');
  if (engine !== '#!lua') throw new CommandError(`ERR Unexpected engine in script shebang: ${engine}`);
  return options.flatMap((option) => {
    if (!option.startsWith('flags=')) throw new CommandError(`ERR Unknown lua shebang option: ${option}`);
    const names = option.slice('flags='.length);
    return (names === '' ? [] : names.split(',')).map((name) => {
      const flag = scriptFlag(name);
      if (!flag) throw new CommandError(`ERR Unexpected flag in script shebang: ${name}`);
      return flag;
    });
  });
}

export const BAD_NAME =
  'Library names can only contain letters, numbers, or underscores(_) and must be at least one character long';

/** Whether a library or a function may be called this. */
export function isValidName(name: string): boolean {
  return /^\w+$/.test(name);
}

/** What a library says of itself, as in `#!lua name=mylib`. */
export function libraryHeader(source: Buffer): { engine: string; name: string } {
  if (!hasShebang(source)) throw new CommandError('ERR Missing library metadata');
  const [engine, ...options] = shebangWords(source, 'Invalid library metadata', 'Invalid library metadata');
  let name: string | undefined;
  for (const option of options) {
    if (!/^name=/i.test(option)) throw new CommandError(`ERR Invalid metadata value given: ${option}`);
    if (name !== undefined) {
      throw new CommandError('ERR Invalid metadata value, name argument was given multiple times');
    }
    name = option.slice('name='.length);
  }
  if (name === undefined) throw new CommandError('ERR Library name was not given');
  if (!isValidName(name)) throw new CommandError(`ERR ${BAD_NAME}`);
  return { engine: engine.slice(2), name };
}
