// XXH3's constants, and the steps that all its variants share. Arguments may exceed 64 bits: only their low bits count.

export const PRIME32_1 = 0x9e3779b1n;
export const PRIME32_2 = 0x85ebca77n;
export const PRIME32_3 = 0xc2b2ae3dn;
export const PRIME64_1 = 0x9e3779b185ebca87n;
export const PRIME64_2 = 0xc2b2ae3d27d4eb4fn;
export const PRIME64_3 = 0x165667b19e3779f9n;
export const PRIME64_4 = 0x85ebca77c2b2ae63n;
export const PRIME64_5 = 0x27d4eb2f165667c5n;
const PRIME_MX1 = 0x165667919e3779f9n;

export const SECRET: Buffer = Buffer.from(
  'b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671fcb79e64eccc0e578825ad07dccff7221' +
    'b8084674f743248ee03590e6813a264c3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8' +
    'a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364eac5ac8334d3ebc3c581a0fffa1363eb' +
    '170ddd51b7f0da49d316552629d4689e2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e',
  'hex',
);

export function u64(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}

export function rotateLeft(value: bigint, bits: bigint): bigint {
  return u64((u64(value) << bits) | (u64(value) >> (64n - bits)));
}

export function word32(bytes: Buffer, at: number): bigint {
  return BigInt(bytes.readUInt32LE(at));
}

export function word64(bytes: Buffer, at: number): bigint {
  return bytes.readBigUInt64LE(at);
}

export function secretPair(at: number): bigint {
  return word64(SECRET, at) ^ word64(SECRET, at + 8);
}

export function xorShift(value: bigint, bits: bigint): bigint {
  const word = u64(value);
  return word ^ (word >> bits);
}

export function avalanche(value: bigint): bigint {
  return xorShift(xorShift(value, 37n) * PRIME_MX1, 32n);
}

/** The two halves of the full product of two 64-bit words, exclusive-ored. */
export function foldedProduct(a: bigint, b: bigint): bigint {
  const product = a * b;
  return u64(product) ^ (product >> 64n);
}

export function mix16(input: Buffer, at: number, secretAt: number): bigint {
  return foldedProduct(
    word64(input, at) ^ word64(SECRET, secretAt),
    word64(input, at + 8) ^ word64(SECRET, secretAt + 8),
  );
}
