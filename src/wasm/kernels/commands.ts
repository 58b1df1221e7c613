// Steps over a log's commands, for as long as their forms are known. A form is a name, as spelt, and a count of words.
import { mix, partOfWord } from './hash';

const ARRAY: u8 = 0x2a;
const BULK: u8 = 0x24;
const LINE_END: u16 = 0x0a0d;
const MAX_DIGITS: usize = 6;
const MAX_NAME: usize = 16;
const SLOT_BITS = 10;
/** A slot is: the name's first 8 bytes | its others | its length and the count, or 0. A later form takes it over. */
const SLOT_SIZE = 24;
const FORMS = memory.data(SLOT_SIZE << SLOT_BITS, 8);

let lineValue: usize = 0;
let skipped: u32 = 0;

/** Says whether the form was known. With `learns`, it is afterwards. */
function meetForm(name: usize, length: usize, words: usize, learns: bool): bool {
  if (length > MAX_NAME) return false;
  const head = partOfWord(name, length);
  const tail = partOfWord(name + 8, max<usize>(length, 8) - 8);
  const sizes = (u64(words) << 8) | length;
  const slot = FORMS + usize(mix(head + 3 * tail + sizes) >> (64 - SLOT_BITS)) * SLOT_SIZE;
  if (load<u64>(slot) === head && load<u64>(slot, 8) === tail && load<u64>(slot, 16) === sizes) return true;
  if (!learns) return false;
  store<u64>(slot, head);
  store<u64>(slot, tail, 8);
  store<u64>(slot, sizes, 16);
  return false;
}

/** Has `skipKnownCommands` accept every command with this name and count of words. */
export function learnForm(name: usize, length: usize, words: usize): void {
  meetForm(name, length, words, true);
}

/** The position after the marker, a number and the line end, or 0. */
function afterLine(start: usize, marker: u8): usize {
  let at = start + 1;
  let value: usize = 0;
  for (; at - start <= MAX_DIGITS && u8(load<u8>(at) - 0x30) < 10; at++) value = value * 10 + (load<u8>(at) & 15);
  lineValue = value;
  return load<u8>(start) === marker && at > start + 1 && load<u16>(at) === LINE_END ? at + 2 : 0;
}

/** The position after the word, whose length is then `lineValue`, or 0. */
function afterWord(start: usize, limit: usize): usize {
  const text = inline.always(afterLine(start, BULK));
  const end = text + lineValue;
  return text !== 0 && end + 2 <= limit && load<u16>(end) === LINE_END ? end + 2 : 0;
}

function afterKnownCommand(start: usize, limit: usize): usize {
  let at = inline.always(afterLine(start, ARRAY));
  const words = lineValue;
  if (at === 0 || words === 0) return 0;
  at = inline.always(afterWord(at, limit));
  if (at === 0 || !inline.always(meetForm(at - 2 - lineValue, lineValue, words, false))) return 0;
  for (let left = words - 1; at !== 0 && left > 0; left--) at = inline.always(afterWord(at, limit));
  return at;
}

/** Steps over commands of known forms, and returns where it stopped. */
export function skipKnownCommands(start: usize, limit: usize): usize {
  let at = start;
  for (skipped = 0; at < limit; skipped++) {
    const next = inline.always(afterKnownCommand(at, limit));
    if (next === 0) break;
    at = next;
  }
  return at;
}

/** How many commands the last `skipKnownCommands` stepped over. */
export function skippedCommands(): u32 {
  return skipped;
}
