import { DamageError, UnsupportedError, type Warn } from '../../base/errors.js';
import { createEngine } from '../../commands/create-engine.js';
import { type Args, type Command, keyPositions } from '../../engine/command.js';
import { PATCH_FORMAT, PATCH_MARK } from '../../formats/aof/patch-mark.js';
import type { Source } from '../../io/input/source.js';
import { type CommandKind, type LogHandler, LogReader } from '../../pipeline/logs/log-reader.js';
import { patchFormat } from '../../pipeline/patch-source.js';
import type { Request } from '../../remote/connection.js';
import { LIST_GUARD_PREFIX } from '../../types/list/patch-guard.js';
import { mayBeKnownCommand } from '../../types/modules/names.js';
import { databaseNumber } from '../log/logged-command.js';
import type { KeyWork } from './pipeline.js';

export interface PatchCommand {
  command: Command;
  request: Request;
}

/** The neighbouring commands of a patch that change one key. */
export interface KeyPatch extends KeyWork {
  commands: PatchCommand[];
  /** For a list that is edited by index: what `listGuard` must return for the server's list. */
  guard: string | undefined;
  /** Whether the file is several patches concatenated, and this key belongs to one after the first. */
  isOfLaterPatch: boolean;
}

const FUNCTION_COMMANDS = new Set(['function|load', 'function|delete']);
const PIPE_HINT = '`redis-cli --pipe` sends a file as it is.';

/** Until when a key is certain to exist after a command, given that it was certain to exist until `before`. */
function lastsUntil({ command: { name }, request }: PatchCommand, before: number): number {
  // A hash is deleted when its last field expires.
  if (name === 'del' || name === 'hpexpireat') return 0;
  if (name === 'pexpireat') return Number(request[2]);
  if (name === 'set') return request.length > 4 ? Number(request[4]) : Infinity;
  return before;
}

/**
 * One pass over a patch. It refuses commands that `diff --patch` never writes, since they could not be routed or
 * filtered by key.
 */
export class PatchReader implements LogHandler {
  /** The commands on function libraries so far. */
  readonly functions: PatchCommand[] = [];
  /** Those on what modules keep outside any key. */
  readonly moduleItems: PatchCommand[] = [];
  private readonly table = createEngine().commands;
  private readonly log: LogReader;
  private db = 0;
  private marks = 0;
  private guard: string | undefined = undefined;
  private current: KeyPatch | undefined = undefined;
  private finished: KeyPatch | undefined = undefined;

  constructor(
    source: Source,
    private readonly options: { allowTruncated?: boolean; warn: Warn },
  ) {
    const format = patchFormat(source);
    if (format !== PATCH_FORMAT) {
      const hint = `Use the version of redis-tool that wrote it. ${PIPE_HINT}`;
      throw new UnsupportedError(`this is a patch of format ${format}, which this redis-tool cannot apply`, {
        file: source.name,
        hint,
      });
    }
    this.log = new LogReader(source, options);
  }

  *keys(): Iterable<KeyPatch> {
    while (!this.log.walk(this)) {
      yield this.finished as KeyPatch;
      this.finished = undefined;
    }
    if (!this.current) return;
    if (this.log.truncatedBytes === 0) yield this.current;
    else this.options.warn('the last key before the cut is left as it is, since some of its commands may be missing');
  }

  /** Never called: a patch begins with its mark, and not with a snapshot. */
  snapshot(): void {}

  /**
   * Pauses the walk once a key's commands are complete. MULTI and EXEC are dropped, since each key's commands are sent
   * as one transaction anyway.
   */
  command(args: Args, kind: CommandKind): boolean {
    if (kind === 'multi' || kind === 'exec') return true;
    if (args[0].isWord('echo') && args.length === 2) this.echo(args[1].toLatin1());
    else if (args[0].isWord('select') && args.length === 2) this.select(args);
    else this.take(args);
    return this.finished === undefined;
  }

  private echo(text: string): void {
    if (text === PATCH_MARK) this.marks++;
    else if (text.startsWith(LIST_GUARD_PREFIX)) this.guard = text;
    this.finish();
  }

  private select(args: Args): void {
    const db = databaseNumber(args[1]);
    if (db === undefined) throw new DamageError('SELECT is not followed by the number of a database');
    this.db = db;
    this.finish();
  }

  private take(args: Args): void {
    const command = this.table.resolve(args);
    const positions = command?.flags.includes('write') ? keyPositions(command, args) : [];
    const isOnItem = positions.length === 0 && command?.flags.includes('write') && mayBeKnownCommand(command.name);
    if (!command || (positions.length !== 1 && !isOnItem && !FUNCTION_COMMANDS.has(command.name))) {
      throw new UnsupportedError('a patch holds only commands that write one key, library or search index', {
        hint: PIPE_HINT,
      });
    }
    const words = args.slice(1).map((word) => word.toBuffer());
    const taken: PatchCommand = { command, request: [args[0].toLatin1(), ...words] };
    if (isOnItem) this.moduleItems.push(taken);
    else if (positions.length === 0) this.functions.push(taken);
    else this.add(words[positions[0] - 1], taken);
  }

  private add(key: Buffer, taken: PatchCommand): void {
    if (!this.current?.key.equals(key)) this.finish();
    const { db, guard, log } = this;
    this.current ??= { db, key, size: 0, lastsUntil: Infinity, commands: [], guard, isOfLaterPatch: this.marks > 1 };
    this.guard = undefined;
    const { current } = this;
    const wasDeleted = current.commands.at(-1)?.command.name === 'del';
    current.lastsUntil = lastsUntil(taken, wasDeleted ? Infinity : current.lastsUntil);
    current.commands.push(taken);
    current.size += log.end - log.offset;
  }

  private finish(): void {
    this.finished = this.current;
    this.current = undefined;
  }
}
