// All that a file of commands needs in order to declare them.
import type { Command } from './client.js';

export * from './command-spec.js';
export type { Command };

/** A group of commands, such as those of one type. */
export interface CommandFamily {
  /** Its group in `COMMAND DOCS`. */
  readonly name: string;
  readonly commands: readonly Command[];
}
