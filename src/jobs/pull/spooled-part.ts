import type { ByteSink } from '../../cursors/byte-writer.js';
import type { Input } from '../../io/input/input.js';
import { Spool } from '../../io/input/spool.js';
import type { NewPart } from './log-store.js';

/** A part that waits in a Spool until it is uploaded. */
export class SpooledPart implements NewPart {
  private readonly spool: Spool;
  private input: Input | undefined;
  private users = 1;

  constructor(name: string) {
    this.spool = new Spool({ name, modifiedAt: Date.now() });
  }

  readonly sink: ByteSink = (bytes, start, end) => this.spool.append(Buffer.from(bytes.subarray(start, end)));

  /** The writing ends when this is first asked for. */
  get content(): Input {
    this.input ??= this.spool.finish();
    return this.input;
  }

  open(): Input {
    const { content } = this;
    return content.excerpt(content.origin, 0, content.size);
  }

  /** Keeps it until one more call of `discard`. */
  retain(): this {
    this.users++;
    return this;
  }

  discard(): void {
    if (--this.users > 0) return;
    if (this.input) this.input.close();
    else this.spool.discard();
  }
}
