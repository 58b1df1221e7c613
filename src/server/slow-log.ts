import type { Slice } from '../base/slice.js';
import type { Args } from '../engine/command.js';
import type { Session } from './session.js';
import type { Settings } from './settings/table.js';

export interface SlowCommand {
  id: number;
  /** Unix seconds. */
  time: number;
  microseconds: number;
  words: string[];
  address: string;
  clientName: string;
}

function shortened({ bytes, start, length }: Slice, limit: number): string {
  const kept = bytes.toString('latin1', start, start + Math.min(length, limit));
  return length > limit ? `${kept}... (${length - limit} more bytes)` : kept;
}

export class SlowLog {
  /** Oldest first. */
  entries: SlowCommand[] = [];
  private nextId = 0;

  add(session: Session, args: Args, microseconds: number, settings: Settings): void {
    const most = settings['slowlog-entry-max-argc'];
    const words = args.slice(0, most).map((word) => shortened(word, settings['slowlog-entry-max-string-len']));
    if (args.length > most) words[most - 1] = `... (${args.length - most + 1} more arguments)`;
    this.entries.push({
      id: this.nextId++,
      time: Math.floor(Date.now() / 1000),
      microseconds: Math.round(microseconds),
      words,
      address: session.link.address,
      clientName: session.name,
    });
    while (this.entries.length > settings['slowlog-max-len']) this.entries.shift();
  }
}
