// A nodes.conf, or what CLUSTER NODES answers. A node's line is:
//   id  host:port@bus[,hostname,...]  flags  primary  ping  pong  epoch  link  slot...

import { DamageError } from '../base/errors.js';
import { SLOT_COUNT } from '../hashing/crc16.js';
import type { SlotRange } from '../model/shards.js';

export interface ClusterNode {
  id: string;
  /** `host:port`. A node that has met no other may not know its host. */
  address: string;
  slots: SlotRange[];
}

const FIRST_SLOT_WORD = 8;

function notANode(problem: string): DamageError {
  return new DamageError(problem, { hint: "Give a node's nodes.conf, or what `redis-cli cluster nodes` prints." });
}

function slotRange(word: string): SlotRange {
  const [, first, last = first] = (/^(\d+)(?:-(\d+))?$/.exec(word) ?? []).map((text) => text && Number(text));
  if (typeof first === 'number' && typeof last === 'number' && first <= last && last < SLOT_COUNT) return [first, last];
  throw notANode(`"${word}" is not a slot or a range of slots`);
}

function primaryOn(line: string): ClusterNode | undefined {
  const words = line.trim().split(/\s+/);
  const [id, address, flags] = words;
  if (id === 'vars' || id.startsWith('#')) return undefined;
  if (words.length < FIRST_SLOT_WORD || !/:\d/.test(address)) throw notANode('the line does not describe a node');
  if (!/(^|,)(master|primary)(,|$)/.test(flags)) return undefined;
  // A slot in brackets is being migrated or imported, and still belongs to the node that lists it without brackets.
  const slots = words.slice(FIRST_SLOT_WORD).filter((word) => !word.startsWith('['));
  return { id, address: address.split(/[@,]/)[0], slots: slots.map(slotRange) };
}

/** The primaries that have slots, by their first slot. No line may be empty. */
export function primariesIn(lines: Iterable<string>): ClusterNode[] {
  const primaries: ClusterNode[] = [];
  const isOwned = new Uint8Array(SLOT_COUNT);
  for (const line of lines) {
    const node = primaryOn(line);
    for (const [first, last] of node?.slots ?? []) {
      const taken = isOwned.subarray(first, last + 1).indexOf(1);
      if (taken >= 0) throw notANode(`slot ${first + taken} has two owners`);
      isOwned.fill(1, first, last + 1);
    }
    if (node && node.slots.length > 0) primaries.push(node);
  }
  if (primaries.length === 0) throw notANode('no primary in it has a slot');
  return primaries.sort((a, b) => a.slots[0][0] - b.slots[0][0]);
}
