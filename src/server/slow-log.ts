import type { Slice } from '../base/slice.js';
import type { Args } from '../engine/command.js';
import type { Session } from './session.js';

const MAX_WORDS = 32;
const MAX_WORD_LENGTH = 128;

export interface SlowCommand {
  id: number;
  /** Unix seconds. */
  time: number;
  microseconds: number;
  words: string[];
  address: string;
  clientName: string;
}

function shortened({ bytes, start, length }: Slice): string {
  const kept = bytes.toString('latin1', start, start + Math.min(length, MAX_WORD_LENGTH));
  return length > MAX_WORD_LENGTH ? `${kept}... (${length - MAX_WORD_LENGTH} more bytes)` : kept;
}

export class SlowLog {
  /** Oldest first. */
  entries: SlowCommand[] = [];
  private nextId = 0;

  add(session: Session, args: Args, microseconds: number, maxLength: number): void {
    const words = args.slice(0, MAX_WORDS).map(shortened);
    if (args.length > MAX_WORDS) words[MAX_WORDS - 1] = `... (${args.length - MAX_WORDS + 1} more arguments)`;
    this.entries.push({
      id: this.nextId++,
      time: Math.floor(Date.now() / 1000),
      microseconds: Math.round(microseconds),
      words,
      address: session.link.address,
      clientName: session.name,
    });
    while (this.entries.length > maxLength) this.entries.shift();
  }
}
