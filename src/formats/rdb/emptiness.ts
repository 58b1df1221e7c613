// Servers skip a key whose collection is empty, so readers must know that before they hand the key out.

import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { LAYOUT, type RdbType } from './layouts.js';

/** Enough for an expiry, two lengths and a compressed string's header. */
const LOOKAHEAD = 40;
/** An empty ziplist. The other containers are smaller. */
const MAX_EMPTY_CONTAINER = 11;

type Probe = (input: RdbInput) => boolean;

const noElements: Probe = (input) => input.length() === 0;
const tinyContainer: Probe = (input) => input.statedStringLength() <= MAX_EMPTY_CONTAINER;
const afterExpiry =
  (probe: Probe): Probe =>
  (input) => {
    input.int64();
    return probe(input);
  };

const PROBES: Probe[] = [];

function register(probe: Probe, ...layouts: RdbType[]): void {
  for (const { id } of layouts) PROBES[id] = probe;
}

register(noElements, LAYOUT.list, LAYOUT.set, LAYOUT.zset, LAYOUT.zsetWithText, LAYOUT.hash, LAYOUT.pathHash);
register(noElements, LAYOUT.expiringHashPreGa, LAYOUT.valkeyExpiringHash, LAYOUT.valkeyExpiringSet);
register(noElements, LAYOUT.dragonflyHash, LAYOUT.dragonflySet);
register(afterExpiry(noElements), LAYOUT.expiringHash, LAYOUT.expiringSet);
register(tinyContainer, LAYOUT.zipmapHash, LAYOUT.ziplistList, LAYOUT.ziplistZset, LAYOUT.ziplistHash);
register(tinyContainer, LAYOUT.listpackHash, LAYOUT.listpackZset, LAYOUT.listpackSet, LAYOUT.expiringListpackHashPreGa);
register(afterExpiry(tinyContainer), LAYOUT.expiringListpackHash, LAYOUT.expiringListpackSet);
register((input) => noElements(input) || tinyContainer(input), LAYOUT.ziplistQuicklist);
register((input) => noElements(input) || noElements(input) || tinyContainer(input), LAYOUT.listpackQuicklist);

/** Looks at the start of the value that comes next, without consuming it. False means that it has elements. */
export function mayBeEmpty(input: RdbInput, layout: RdbType): boolean {
  const probe: Probe | undefined = PROBES[layout.id];
  if (!probe) return false;
  const { reader } = input;
  reader.prefetch(LOOKAHEAD);
  const { position } = reader;
  const answer = probe(input);
  reader.position = position;
  return answer;
}
