import { DamageError, type Place, ToolError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import type { Args, Command } from '../../engine/command.js';
import type { CommandTable } from '../../engine/command-table.js';
import type { Source } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import { SnapshotDataset } from '../snapshot-dataset.js';
import { isModuleCommand, loggedCommand, UnknownCommandError } from './log-commands.js';
import { LogReader } from './log-reader.js';
import { CommandGate, type ReplayRange } from './replay-range.js';

/** No server has so many, so a log with more is not worth listing. */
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

interface Sighting {
  count: number;
  isOfModule: boolean;
  first: Place;
}

function moduleOf(name: string): string {
  const [prefix, rest] = name.split('.');
  return rest === undefined ? 'vectorset' : (MODULE_NAMES[prefix] ?? prefix);
}

/** The commands of a log that the engine lacks, by name. */
export class UnknownCommands {
  private readonly byName = new Map<string, Sighting>();

  constructor(
    private readonly commands: CommandTable,
    private readonly log: LogReader,
  ) {}

  /** Like `loggedCommand`, but it notes an unknown command and goes on. */
  resolve(args: Args): Command | undefined {
    // An exception for each of a module's commands would take most of the time.
    if (!this.commands.find(args) && this.countsAgain(args[0])) return undefined;
    try {
      return loggedCommand(this.commands, args);
    } catch (error) {
      if (!(error instanceof UnknownCommandError)) throw error;
      if (this.countsAgain(args[0]) || this.byName.size === MAX_NAMES) return undefined;
      const sighting = { count: 1, isOfModule: isModuleCommand(args[0]), first: this.log.place(args) };
      this.byName.set(args[0].toLatin1().toUpperCase(), sighting);
      return undefined;
    }
  }

  /** Each module that a server needs for them, with the commands that show it. */
  modules(): Map<string, string[]> {
    const modules = new Map<string, string[]>();
    for (const [name, { isOfModule }] of this.byName) {
      if (isOfModule) modules.set(moduleOf(name), [...(modules.get(moduleOf(name)) ?? []), name]);
    }
    return modules;
  }

  /** An error that lists all of them, or only those that no module explains. Undefined if there are none. */
  error(which: 'all' | 'unexplained'): UnknownCommandError | undefined {
    const listed = [...this.byName].filter(([, { isOfModule }]) => which === 'all' || !isOfModule);
    if (listed.length === 0) return undefined;
    const names = listed.map(([name, { count }]) => `${printable(Slice.of(name), SHOWN_NAME_BYTES)} (${count})`);
    const areOfModules = listed.every(([, { isOfModule }]) => isOfModule);
    const globs = new Set(listed.map(([name, { isOfModule }]) => (isOfModule ? name.replace(/\..*/, '.*') : name)));
    const list = [...globs].join(',');
    const word = /^[\w,.-]+$/.test(list) ? list : `'${list.replaceAll("'", "'\\''")}'`;
    const hint =
      (areOfModules ? '' : 'If the server renames commands, pass its redis.conf to --config. ') +
      `Pass --skip-command ${word} to go on without such commands, and without what they wrote.`;
    const what = `unknown command${listed.length > 1 ? 's' : ''}${areOfModules ? ", probably a module's" : ''}`;
    return new UnknownCommandError(`${what}: ${names.join(', ')}`, { ...listed[0][1].first, hint });
  }

  private countsAgain(name: Slice): boolean {
    const sighting = this.byName.size > 0 ? this.byName.get(name.toLatin1().toUpperCase()) : undefined;
    if (sighting) sighting.count++;
    return sighting !== undefined;
  }
}

/** Reads a log as far as it can without running it, for one error that names every command that stops a replay. */
export function unknownCommandsError(
  source: Source,
  commands: CommandTable,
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
    // Later damage is for the next run to report, once it gets that far.
    if (!(error instanceof ToolError)) throw error;
  }
  return unknown.error('all');
}
