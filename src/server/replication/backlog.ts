import { randomBytes } from 'node:crypto';
import type { Slice } from '../../base/slice.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Settings } from '../settings/table.js';

const BLOCK_SIZE = 16 * 1024;

export function newStreamId(): string {
  return randomBytes(20).toString('hex');
}

/** Which replication stream the data belongs to, how far it has come, and its latest bytes: the backlog. */
export class History {
  id = newStreamId();
  offset = 0;
  /** The stream's earlier name, which holds good up to that offset. */
  former: ReplicationPosition | undefined;
  /** Until a replica or a primary is met there is no stream, and a change costs nothing here. */
  isRecording = false;
  /** How many bytes the backlog holds. */
  length = 0;
  /** All but the last are full. None is ever overwritten, so they can be lent for any time. */
  private blocks: Buffer[] = [];

  constructor(private readonly settings: Settings) {}

  /** Where the data stands, if that is known. */
  get position(): ReplicationPosition | undefined {
    return this.isRecording ? { id: this.id, offset: this.offset } : undefined;
  }

  /** Forgets all that came before. Without a position, no other server shares the stream. */
  restart({ id, offset }: ReplicationPosition = { id: newStreamId(), offset: 0 }): void {
    Object.assign(this, { id, offset, former: undefined, isRecording: true, length: 0, blocks: [] });
  }

  /** The stream goes on under another primary. */
  rename(id: string): void {
    this.former = this.position;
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
    const { former, length } = this;
    const isOurs = id === this.id || (id === former?.id && offset <= former.offset);
    const start = length - (this.offset - offset);
    if (!this.isRecording || !isOurs || start < 0 || start > length) return undefined;
    return this.blocks
      .map((block, index) => block.subarray(Math.max(start - index * BLOCK_SIZE, 0), length - index * BLOCK_SIZE))
      .filter((part) => part.length > 0);
  }
}
