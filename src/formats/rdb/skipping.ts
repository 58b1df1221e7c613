import { LAYOUT, type RdbLayout } from './layouts.js';
import type { RdbInput } from './rdb-input.js';

type Skipper = (input: RdbInput) => void;

const oneString: Skipper = (input) => input.skipString();
const repeated =
  (skipOne: Skipper): Skipper =>
  (input) => {
    for (let left = input.length(); left > 0; left--) skipOne(input);
  };

const SKIPPERS: Skipper[] = [];
for (const { id } of [LAYOUT.ziplistList, LAYOUT.intset, LAYOUT.listpackSet]) SKIPPERS[id] = oneString;
for (const { id } of [LAYOUT.ziplistZset, LAYOUT.listpackZset, LAYOUT.ziplistHash, LAYOUT.listpackHash]) {
  SKIPPERS[id] = oneString;
}
SKIPPERS[LAYOUT.ziplistQuicklist.id] = repeated(oneString);
SKIPPERS[LAYOUT.listpackQuicklist.id] = repeated((input) => {
  input.length();
  input.skipString();
});

/** Steps over a value that someone else reads, without unpacking the common containers even to count their elements. */
export function skipValue(input: RdbInput, layout: RdbLayout): void {
  const skip: Skipper | undefined = SKIPPERS[layout.id];
  if (skip) skip(input);
  else layout.read(input, undefined);
}
