import type { KeyCommand, MergeSides, PartsMerge } from './merging.js';

/** How commands reach a value that is one text. */
export interface TextAccess {
  read: KeyCommand;
  /** The commands that turn one text into another. Undefined if the server would make something else of them. */
  edit(from: Buffer, to: Buffer): KeyCommand[] | undefined;
  keepsExpiry: boolean;
}

/** The three-way merge of a string or a JSON document. */
export function mergeText({ choice }: MergeSides, good: Buffer, bad: Buffer, access: TextAccess): PartsMerge {
  const { read, edit, keepsExpiry } = access;
  const wanted = choice.narrow([], good, bad);
  const isExact = wanted === bad || (edit(bad, wanted ?? good) && edit(wanted ?? good, bad)) !== undefined;
  return {
    isExact,
    reads: wanted === bad ? [] : [read],
    merge([live], merger): void {
      if (!Buffer.isBuffer(live)) return void merger.conflict('value', [], { good, bad, live: undefined });
      const merged = merger.mergeBytes('value', [], { good, bad, live });
      if (merged === live) return;
      const [writes, undoing] = [edit(live, merged), isExact ? edit(merged, live) : []];
      if (!writes || !undoing) return void merger.giveUp('the server would round some of its numbers');
      merger.expect(read, live);
      for (const command of writes) merger.write(command);
      for (const command of undoing) merger.undo(command);
      if (!keepsExpiry) merger.recreates();
    },
  };
}
