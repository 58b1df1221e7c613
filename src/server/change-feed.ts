import { Slice } from '../base/slice.js';
import { ByteWriter } from '../cursors/byte-writer.js';
import { type Word, writeCommand } from '../encoding/resp/command-writer.js';

/** Takes the commands that lead to the server's data, as RESP: a log or a replica. */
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

/** Gathers all that one client command changes, and hands it to the followers as a unit. */
export class ChangeFeed {
  /** While a script has asked, with `redis.set_repl`, that its writes be left out. */
  isMuted = false;
  private readonly followers = new Set<Follower>();
  /** It always starts with a MULTI, which is left out for a single command. */
  private unit = newUnit();
  private count = 0;
  private selected: number | undefined;
  private readonly view = new Slice();

  /** Call it between units, and again whenever the follower starts a new file. */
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

  /** Several commands become a transaction, unless they are `independent`. */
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
