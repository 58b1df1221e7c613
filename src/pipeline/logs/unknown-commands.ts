import { DamageError, type Place, ToolError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import type { Args, Command } from '../../engine/command.js';
import type { CommandTable } from '../../engine/command-table.js';
import type { Source } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import { mayBeKnownCommand } from '../../types/modules/names.js';
import { SnapshotDataset } from '../snapshot-dataset.js';
import { isModuleCommand, loggedCommand, UnknownCommandError } from './log-commands.js';
import { LogReader } from './log-reader.js';
import { CommandGate, type ReplayRange } from './replay-range.js';

/** No server has this many commands, so further unknown names are not recorded. */
const MAX_NAMES = 500;
const SHOWN_NAME_BYTES = 64;

/** The modules that own each prefix of a command's name. */
const MODULE_NAMES: Readonly<Record<string, string>> = {
  JSON: 'RedisJSON or valkey-json',
  BF: 'RedisBloom or valkey-bloom',
  CF: 'RedisBloom',
  CMS: 'RedisBloom',
  TOPK: 'RedisBloom',
  TDIGEST: 'RedisBloom',
  TS: 'RedisTimeSeries',
  FT: 'RediSearch or valkey-search',
  _FT: 'RediSearch',
  GRAPH: 'RedisGraph or FalkorDB',
};

interface Occurrences {
  count: number;
  isOfModule: boolean;
  first: Place;
}

const known = new WeakMap<Command, boolean>();

export function isOfKnownModule(command: Command): boolean {
  if (!known.has(command)) known.set(command, mayBeKnownCommand(command.name));
  return known.get(command) as boolean;
}

function moduleOf(name: string): string {
  const [prefix, rest] = name.split('.');
  return rest === undefined ? 'vectorset' : (MODULE_NAMES[prefix] ?? prefix);
}

/** The commands of a log that the engine lacks, by name. */
export class UnknownCommands {
  private readonly byName = new Map<string, Occurrences>();
  /** The names of modules' commands, whether or not the engine has them. */
  private readonly ofModules = new Set<string>();

  constructor(
    private readonly commands: CommandTable<Command>,
    private readonly log: LogReader,
  ) {}

  /** Like `loggedCommand`, but it notes an unknown command and goes on. */
  resolve(args: Args): Command | undefined {
    // Check the known names first: throwing for each of a module's commands would take most of the time.
    if (!this.commands.find(args) && this.countIfSeen(args[0])) return undefined;
    try {
      const command = loggedCommand(this.commands, args);
      if (command && isOfKnownModule(command)) this.ofModules.add(command.name.toUpperCase());
      return command;
    } catch (error) {
      if (!(error instanceof UnknownCommandError)) throw error;
      if (this.countIfSeen(args[0]) || this.byName.size === MAX_NAMES) return undefined;
      const seen = { count: 1, isOfModule: isModuleCommand(args[0]), first: this.log.place(args) };
      const name = args[0].toLatin1().toUpperCase();
      this.byName.set(name, seen);
      if (seen.isOfModule) this.ofModules.add(name);
      return undefined;
    }
  }

  /** The modules that a server needs for the commands, each with the names of its commands. */
  modules(): Map<string, string[]> {
    const modules = new Map<string, string[]>();
    for (const name of this.ofModules) modules.set(moduleOf(name), [...(modules.get(moduleOf(name)) ?? []), name]);
    return modules;
  }

  /** An error that lists all unknown commands, or only those that are not a module's. Undefined if there are none. */
  error(which: 'all' | 'unexplained'): UnknownCommandError | undefined {
    const listed = [...this.byName].filter(([, { isOfModule }]) => which === 'all' || !isOfModule);
    if (listed.length === 0) return undefined;
    const names = listed.map(([name, { count }]) => `${printable(Slice.of(name), SHOWN_NAME_BYTES)} (${count})`);
    const areOfModules = listed.every(([, { isOfModule }]) => isOfModule);
    const globs = new Set(listed.map(([name, { isOfModule }]) => (isOfModule ? name.replace(/\..*/, '.*') : name)));
    const list = [...globs].join(',');
    const word = /^[\w,.-]+$/.test(list) ? list : `'${list.replaceAll("'", "'\\''")}'`;
    const hint =
      (areOfModules
        ? 'Only the module knows what they write, so only `rewrite` can keep them. '
        : 'If the server renames commands, pass its redis.conf to --config. ') +
      `Pass --skip-command ${word} to go on without such commands, and without what they wrote.`;
    const what = `unknown command${listed.length > 1 ? 's' : ''}${areOfModules ? ", probably a module's" : ''}`;
    return new UnknownCommandError(`${what}: ${names.join(', ')}`, { ...listed[0][1].first, hint });
  }

  /** Counts a name if it was recorded before, and returns whether it was. */
  private countIfSeen(name: Slice): boolean {
    const seen = this.byName.size > 0 ? this.byName.get(name.toLatin1().toUpperCase()) : undefined;
    if (seen) seen.count++;
    return seen !== undefined;
  }
}

/** Scans a log without running it, so that one error can name every unknown command, and not just the first. */
export function unknownCommandsError(
  source: Source,
  commands: CommandTable<Command>,
  range: ReplayRange,
): UnknownCommandError | undefined {
  const warn = (): void => {};
  const log = new LogReader(source, { allowTruncated: true, ignoresNesting: true, warn });
  const gate = new CommandGate(source, range, log);
  const unknown = new UnknownCommands(commands, log);

  function note(args: Args): void {
    try {
      if (!gate.skips(args)) unknown.resolve(args);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
    }
  }

  try {
    log.walk({
      snapshot(reader, input): void {
        const base = new SnapshotDataset(input, warn, note);
        forEachEntry(base, () => {});
        reader.seek(base.end);
      },
      command(args, kind): boolean {
        if (!gate.admits()) return false;
        if (kind === 'plain' || kind === 'queued') note(args);
        return gate.wantsMore;
      },
    });
  } catch (error) {
    // Damage further on is reported once the user has dealt with the unknown commands.
    if (!(error instanceof ToolError)) throw error;
  }
  return unknown.error('all');
}
