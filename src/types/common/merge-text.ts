import type { KeyCommand, Merger, MergeSides, PartsMerge } from './merging.js';

/** How commands reach a value that is one text. */
export interface TextAccess {
  read: KeyCommand;
  /** The commands that turn the server's text into the merged one. */
  edit(live: Buffer, merged: Buffer, merger: Merger): void;
  /** The command that sets all of the text. */
  set(text: Buffer): KeyCommand;
}

/** The three-way merge of a string or a JSON document. */
export function mergeText({ choice }: MergeSides, good: Buffer, bad: Buffer, access: TextAccess): PartsMerge {
  return {
    reads: choice.narrow([], good, bad) === bad ? [] : [access.read],
    merge([live], merger): void {
      if (!Buffer.isBuffer(live)) return void merger.conflict('value', [], { good, bad, live: undefined });
      const merged = merger.mergeBytes('value', [], { good, bad, live });
      if (merged === live) return;
      merger.expect(access.read, live);
      access.edit(live, merged, merger);
      merger.undo(access.set(live));
    },
  };
}
