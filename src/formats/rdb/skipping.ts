import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import type { ValueReader } from '../../encoding/rdb/value-reader.js';
import { LAYOUT, type RdbType } from './layouts.js';
import { STREAM_GENERATION, skipStream } from './values/stream.js';

const SKIPPERS: ValueReader[] = [];

function register(skip: (input: RdbInput) => void, ...layouts: RdbType[]): void {
  const skipper: ValueReader = (input) => {
    skip(input);
    return 0;
  };
  for (const { id } of layouts) SKIPPERS[id] = skipper;
}

const oneString = (input: RdbInput): number => input.skipString();

register(oneString, LAYOUT.ziplistList, LAYOUT.ziplistZset, LAYOUT.ziplistHash, LAYOUT.intset);
register(oneString, LAYOUT.listpackSet, LAYOUT.listpackZset, LAYOUT.listpackHash);
register((input) => {
  for (let nodes = input.length(); nodes > 0; nodes--) input.skipString();
}, LAYOUT.ziplistQuicklist);
register((input) => {
  for (let nodes = input.length(); nodes > 0; nodes--) {
    input.length();
    input.skipString();
  }
}, LAYOUT.listpackQuicklist);
register((input) => skipStream(input, STREAM_GENERATION.original), LAYOUT.stream1);
register((input) => skipStream(input, STREAM_GENERATION.counters), LAYOUT.stream2);
register((input) => skipStream(input, STREAM_GENERATION.activeTimes), LAYOUT.stream3);
register((input) => skipStream(input, STREAM_GENERATION.idempotence), LAYOUT.stream4);
register((input) => skipStream(input, STREAM_GENERATION.released), LAYOUT.stream5);

/** Steps over a value without unpacking the common containers, so the length that it returns means nothing. */
export function skipperOf(layout: RdbType): ValueReader {
  return SKIPPERS[layout.id] ?? layout.read;
}

export function skipValue(input: RdbInput, layout: RdbType): void {
  skipperOf(layout)(input, undefined);
}
