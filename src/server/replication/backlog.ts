import { randomBytes } from 'node:crypto';
import type { Slice } from '../../base/slice.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Settings } from '../settings/table.js';

const BLOCK_SIZE = 16 * 1024;

export function newReplicationId(): string {
  return randomBytes(20).toString('hex');
}

/** The replication ID and offset, and the latest `repl-backlog-size` bytes of the stream, for partial resyncs. */
export class Backlog {
  id = newReplicationId();
  offset = 0;
  /** Redis's `replid2`: the ID from before a failover, which is valid up to its offset. */
  previous: ReplicationPosition | undefined;
  /** False until the first replica or primary, so that writes cost nothing here before then. */
  isRecording = false;
  /** How many bytes the backlog holds. */
  length = 0;
  /** All but the last are full. None is ever overwritten, so a replica may keep views of them. */
  private blocks: Buffer[] = [];

  constructor(private readonly settings: Settings) {}

  /** The replication ID and offset of the data, if there is a stream. */
  get position(): ReplicationPosition | undefined {
    return this.isRecording ? { id: this.id, offset: this.offset } : undefined;
  }

  /** Empties the backlog. Without a position it takes a new ID, which no other server shares. */
  restart({ id, offset }: ReplicationPosition = { id: newReplicationId(), offset: 0 }): void {
    Object.assign(this, { id, offset, previous: undefined, isRecording: true, length: 0, blocks: [] });
  }

  /** Takes a new ID after a failover, and keeps the old one as `previous`. */
  rename(id: string): void {
    this.previous = this.position;
    this.id = id;
  }

  append({ bytes, start, end }: Slice): void {
    const { blocks } = this;
    for (let at = start; at < end; ) {
      const used = this.length % BLOCK_SIZE;
      if (used === 0) blocks.push(Buffer.allocUnsafeSlow(BLOCK_SIZE));
      const copied = bytes.copy(blocks[blocks.length - 1], used, at, end);
      at += copied;
      this.length += copied;
    }
    this.offset += end - start;
    while (this.length - BLOCK_SIZE >= this.settings['repl-backlog-size']) {
      blocks.shift();
      this.length -= BLOCK_SIZE;
    }
  }

  /** What a replica at that position has missed, if the backlog has it all. */
  since({ id, offset }: ReplicationPosition): Buffer[] | undefined {
    const { previous, length } = this;
    const isOurs = id === this.id || (id === previous?.id && offset <= previous.offset);
    const start = length - (this.offset - offset);
    if (!this.isRecording || !isOurs || start < 0 || start > length) return undefined;
    return this.blocks
      .map((block, index) => block.subarray(Math.max(start - index * BLOCK_SIZE, 0), length - index * BLOCK_SIZE))
      .filter((part) => part.length > 0);
  }
}
