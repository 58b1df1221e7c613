// The kernels: AssemblyScript, compiled to dist/kernels.wasm. The build generates the TypeScript interface of what is
// exported here, and ../kernels.ts loads the module.
export { learnForm, skipKnownCommands, skippedCommands } from './commands';
export { crc64 } from './crc64';
export { gather } from './gather';
export { absorb, absorbEach, hashEach } from './hash';
export { escapeAscii } from './json';
export { lzfCompress, lzfDecompress, lzfDecompressWhole, lzfInputReached } from './lzf';

export { hasIntegerKeys, scanKeys, spellKeys } from './rdb-keys';
export { sha1Area, sha1Fold, sha1Rehash } from './sha1';
export { shapeEach } from './shapes';
export { differingBits, floatDistance, int8Distance } from './vectors';
