// `age --armor` writes a file as base64 text between two lines, as PEM does.
import { corrupt, cutOff } from '../../encoding/compression/frames.js';

export const ARMOR_START = '-----BEGIN AGE ENCRYPTED FILE-----';
const ARMOR_END = '-----ENDAGEENCRYPTEDFILE-----';
const NAME = 'age armor';
const hint = 'Look for another copy.';

/** The age file in the text after ARMOR_START. Its own authentication finds any damage that base64 lets through. */
export function* unarmor(chunks: Iterable<Buffer>): Generator<Buffer> {
  let rest = '';
  for (const chunk of chunks) {
    const text = rest + chunk.toString('latin1').replace(/\s+/g, '');
    const dash = text.indexOf('-');
    const length = dash >= 0 ? dash : text.length - (text.length % 4);
    rest = text.slice(length);
    if (dash >= 0 && !ARMOR_END.startsWith(rest)) throw corrupt(NAME, 'it does not end as it should', hint);
    yield Buffer.from(text.slice(0, length), 'base64');
  }
  if (rest !== ARMOR_END) throw cutOff(NAME, hint);
}
