// Commands cannot put an entry back into a stream, or wind its counters back. So a stream that is still as in BAD is
// replaced whole, and one that has moved on only loses the entries that BAD added.

import { Slice } from '../../base/slice.js';
import type { Change } from '../common/changes.js';
import { allChanges } from '../common/merge-items.js';
import { inCommands, type KeyCommand, type Merger, type Merging, type PartsMerge } from '../common/merging.js';
import type { Comparing } from '../type-definition.js';
import { parseId } from './commands/id-arguments.js';
import type { StreamEntry } from './content.js';
import type { StreamVisitor } from './node-reader.js';
import { compareIds, formatId, type StreamId } from './state.js';

type Fields = StreamEntry['fields'];
type RangeReply = [id: Buffer, words: Buffer[]][];

const MOVED_ON = 'commands cannot undo that in a stream which has changed since';

function rangeOf(key: Buffer, entries: readonly Change[]): KeyCommand {
  const ids = entries.map(({ name }) => parseId(Slice.of(name as Buffer)) as StreamId).sort(compareIds);
  return ['XRANGE', key, formatId(ids[0]), formatId(ids[ids.length - 1])];
}

const pairsOf = (words: readonly Buffer[]): Fields =>
  words.flatMap((field, at): Fields => (at % 2 === 0 ? [[field, words[at + 1]]] : []));

function isSame(a: Fields | undefined, b: unknown): boolean {
  const [first, second] = [a?.flat(), (b as Fields | undefined)?.flat()];
  if (!first || !second) return first === second;
  return first.length === second.length && first.every((word, at) => word.equals(second[at]));
}

/** Returns the IDs to delete. */
function mergeEntries(entries: readonly Change[], reply: RangeReply, merger: Merger): Buffer[] {
  const onServer = new Map(reply.map(([id, words]) => [id.toString(), pairsOf(words)]));
  return entries.flatMap(({ name, before: good, after: bad }) => {
    const id = name as Buffer;
    const live = onServer.get(id.toString());
    if (isSame(live, good)) return [];
    const isAdded = good === undefined && isSame(live, bad);
    if (isAdded) merger.revert('entry', [id], { good, bad, live });
    else merger.conflict('entry', [id], { good, bad, live }, MOVED_ON);
    return isAdded ? [id] : [];
  });
}

export function streamMerging(comparing: Comparing<StreamVisitor>): Merging<StreamVisitor> {
  return {
    prepare(sides): PartsMerge {
      const { key, choice } = sides;
      const changes = allChanges(comparing, sides);
      const entries = changes.filter(({ part, name }) => part === 'entry' && choice.chooses([name as Buffer]));
      // The stream's own counters follow from its entries, unless nothing else differs.
      const isOfGroups = ({ part }: Change): boolean => part !== 'entry' && (part !== 'stream' || changes.length === 1);
      const others = choice.chooses([]) ? changes.filter(isOfGroups) : [];
      const range: KeyCommand = entries.length > 0 ? rangeOf(key, entries) : ['XRANGE', key, '0-0', '0-0'];
      return {
        isExact: false,
        reads: entries.length + others.length > 0 ? [range] : [],
        merge([reply], merger): void {
          for (const { part, name, before: good = true, after: bad = true, change } of others) {
            const sides = { good: change === 'added' ? undefined : good, bad: change === 'removed' ? undefined : bad };
            merger.conflict(part, [name as Buffer], { ...sides, live: undefined }, MOVED_ON);
          }
          merger.expect(range, reply);
          for (const ids of inCommands(mergeEntries(entries, reply as RangeReply, merger))) {
            merger.write(['XDEL', key, ...ids]);
          }
        },
      };
    },
  };
}
