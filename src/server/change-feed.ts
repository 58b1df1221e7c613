import { Slice } from '../base/slice.js';
import { ByteWriter } from '../cursors/byte-writer.js';
import { type Word, writeCommand } from '../encoding/resp/command-writer.js';

/** Receives the propagated commands as RESP: the AOF, or the replication stream. */
export interface Follower {
  /** One command, or one whole transaction. The bytes are borrowed. */
  follow(commands: Slice): void;
}

const MULTI = '*1\r\n$5\r\nMULTI\r\n';
/** A buffer that one big command has grown beyond this is not kept. */
const MAX_IDLE_BUFFER = 2 ** 20;

function newUnit(): ByteWriter {
  const unit = new ByteWriter();
  unit.latin1(MULTI);
  return unit;
}

/**
 * Propagation. It collects the writes of one execution unit (a command, a transaction or a script), and hands them to
 * the followers together.
 */
export class ChangeFeed {
  /** True while a script has asked, with `redis.set_repl`, that its writes not be propagated. */
  isMuted = false;
  private readonly followers = new Set<Follower>();
  /** The current unit's commands. It always starts with a MULTI, which is left out for a single command. */
  private unit = newUnit();
  private count = 0;
  private selected: number | undefined;
  private readonly view = new Slice();

  /** Call it between units, and again whenever the follower starts a new file, so that it gets a SELECT. */
  attach(follower: Follower): void {
    this.followers.add(follower);
    this.selected = undefined;
  }

  detach(follower: Follower): void {
    this.followers.delete(follower);
  }

  add(dbIndex: number, command: readonly Word[]): void {
    if (this.followers.size === 0 || this.isMuted) return;
    if (dbIndex !== this.selected) writeCommand(this.unit, ['SELECT', dbIndex]);
    this.selected = dbIndex;
    writeCommand(this.unit, command);
    this.count++;
  }

  /** Sends the unit to the followers. Several commands are wrapped in MULTI and EXEC, unless they are `independent`. */
  commit(relation: 'atomic' | 'independent' = 'atomic'): void {
    if (this.count === 0) return;
    const { unit } = this;
    const isTransaction = this.count > 1 && relation === 'atomic';
    if (isTransaction) writeCommand(unit, ['EXEC']);
    this.view.point(unit.bytes, isTransaction ? 0 : MULTI.length, unit.length);
    for (const follower of this.followers) follower.follow(this.view);
    this.count = 0;
    unit.length = MULTI.length;
    if (unit.bytes.length > MAX_IDLE_BUFFER) this.unit = newUnit();
  }
}
