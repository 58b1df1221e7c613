import { CHUNK, INPUT, kernels } from '../wasm/kernels.js';

/** The running CRC-64/Jones of RDB files and DUMP payloads. */
export class Crc64 {
  value = 0n;

  update(bytes: Buffer, start: number, end: number): this {
    for (let at = start; at < end; at += CHUNK) {
      const length = bytes.copy(kernels().memory, INPUT, at, Math.min(at + CHUNK, end));
      this.value = BigInt.asUintN(64, kernels().crc64(this.value, INPUT, INPUT + length));
    }
    return this;
  }
}
