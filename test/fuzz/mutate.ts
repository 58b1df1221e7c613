/** Bytes on which the formats turn: length prefixes, encodings, terminators and text punctuation. */
const TELLING_BYTES = [
  0,
  1,
  0x3f,
  0x40,
  0x7f,
  0x80,
  0x81,
  0xc0,
  0xc3,
  0xe0,
  0xf0,
  0xf4,
  0xfe,
  0xff,
  ...Buffer.from('\r\n"*$-#'),
];
const TELLING_NUMBERS = [
  ...['0', '1', '-1', '1.5', '1e999', 'null', '[]', '{}', '""', '65536', '2147483648', '4294967296'],
  ...['9007199254740993', '9223372036854775807', '-9223372036854775808', '18446744073709551616'],
];

const spliced = (bytes, start, end, ...inserted) =>
  Buffer.concat([bytes.subarray(0, start), ...inserted, bytes.subarray(end)]);

function replaceNumber(bytes, at, random) {
  const pattern = /\d+/g;
  pattern.lastIndex = at;
  const match = pattern.exec(bytes.toString('latin1'));
  return match ? spliced(bytes, match.index, pattern.lastIndex, Buffer.from(random.pick(TELLING_NUMBERS))) : bytes;
}

const MUTATIONS = [
  (bytes, at, random) => spliced(bytes, at, at + 1, Buffer.of(bytes[at] ^ (1 << random.below(8)))),
  (bytes, at, random) => spliced(bytes, at, at + 1, Buffer.of(bytes[at] + random.pick([-1, 1]))),
  (bytes, at, random) => spliced(bytes, at, at + 1, Buffer.of(random.pick(TELLING_BYTES))),
  (bytes, at, random) => spliced(bytes, at, at + 4, Buffer.alloc(4, random.pick([0, 0x7f, 0xff]))),
  // An RDB length of 32 or 64 bits.
  (bytes, at, random) =>
    spliced(bytes, at, at + 1, Buffer.from(random.pick(['807fffffff', '81001fffffffffffff']), 'hex')),
  (bytes, at, random) => spliced(bytes, at, at + random.between(1, 16)),
  (bytes, at, random) => spliced(bytes, at, at, bytes.subarray(random.below(at + 1), at).subarray(0, 64)),
  (bytes, at) => bytes.subarray(0, at),
  replaceNumber,
];

/** A copy with one change, or a few. Headers are where most can go wrong, so both ends get more than their share. */
export function mutate(original, random) {
  let bytes = original;
  for (let changes = random.oneIn(4) ? random.between(2, 4) : 1; changes > 0 && bytes.length > 0; changes--) {
    const nearEdge = random.below(Math.min(bytes.length, 48));
    const at = random.pick([
      nearEdge,
      bytes.length - 1 - nearEdge,
      random.below(bytes.length),
      random.below(bytes.length),
    ]);
    bytes = random.pick(MUTATIONS)(bytes, at, random);
  }
  return bytes;
}
