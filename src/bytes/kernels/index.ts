// AssemblyScript, compiled to dist/kernels.wasm. ../kernels.ts is the JavaScript side.
export { crc64 } from './crc64';
export { escapeAscii } from './json';
export { lzfCompress, lzfDecompress, lzfDecompressWhole, lzfInputReached } from './lzf';
