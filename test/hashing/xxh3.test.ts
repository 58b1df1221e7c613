import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { xxh3Hash64, xxh3Hash128 } from '../../src/hashing/xxh3.js';

// From libxxhash 0.8.3, on both sides of each length at which the algorithm changes.
const HASHES = [
  [0, '2d06800538d394c2', '99aa06d3014798d86001c324468d497f'],
  [1, 'e12ef9d2eb86ceeb', '51025a4491835505e12ef9d2eb86ceeb'],
  [2, '9784128fb89182c7', '3ca6c40ff8c245999784128fb89182c7'],
  [3, 'e14840a076419e14', 'd2f56be5e9e5a26de14840a076419e14'],
  [4, '88f94d339c3d8ffd', '69512900dda19b6bb46d1c8b7f79b822'],
  [8, 'ffcf93f981f0903b', 'e79a9d91a4cc6c2344135fa6b747352f'],
  [9, '9b7e40a47bf74209', '653ec51bc90a47c83298668d14d15892'],
  [16, '50e14895c2285b2b', '68d1e0f0b08223f8e92fba14b0b6004c'],
  [17, '3210d198ea2de38a', '29be02e7d29269ddb860ba6159019a9c'],
  [32, 'd42578086747ccad', '6ed9422da70b50f884c6b3b10e674e7a'],
  [33, '3d30c201d624d3ba', '31acf2f27fa2353cb686d5034543b263'],
  [96, '5a9e39fc3305b692', 'cea4053957f8c8585e0bafc625591335'],
  [97, 'bf9a592927112e54', 'edbbbcea8635949a91673aef838f1ce3'],
  [128, '5dcb768ad49756c3', '57020bcaca1621d70daf691dbf4b43f9'],
  [129, '6f60e2f757ebd798', '883fb34828343f68d8ec286f9abd30a1'],
  [160, '902456d5557f05ab', '0e713142436aa4da5210a9536d5d6800'],
  [239, 'c7093e6db5e46d30', '93dc6a0f39eec3cc1c707b8bea2a7a12'],
  [240, '1317f1a841a2c5e1', '266369947408b14da41695bb6fdc8a26'],
  [241, '26b2091a339bf005', '656334c511d53ec726b2091a339bf005'],
  [1024, '2c694957b42811e5', 'a309909b1dea8e912c694957b42811e5'],
  [1025, 'ba8c01a6f2583dd3', '0dd193fc6068db06ba8c01a6f2583dd3'],
  [2049, 'b4b4675828b86c42', '5cdd1a389c14dbe4b4b4675828b86c42'],
];

test.each(HASHES)('XXH3 of %i bytes', (length, hash64, hash128) => {
  const padded = Buffer.from([0xff, ...Array.from({ length }, (_, i) => i * i * 7 + i * 131 + length), 0xff]);
  const input = new Slice().point(padded, 1, 1 + length);
  expect(xxh3Hash64(input)).toBe(BigInt(`0x${hash64}`));
  expect(xxh3Hash128(input)).toBe(BigInt(`0x${hash128}`));
});
