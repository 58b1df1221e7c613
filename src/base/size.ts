import { UsageError } from './errors.js';

const SIZE = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?b)?|b)?$/i;

/**
 * Returns bytes, which a number already is. Units are those of redis.conf, where `1k` is 1,000 bytes and `1kb` 1,024,
 * and those that reports print, such as `1.5 MiB`.
 */
export function parseSize(size: number | string): number {
  if (typeof size === 'number' && size >= 0) return size;
  const [, count, prefix, binary] = SIZE.exec(String(size).trim()) ?? [];
  if (count === undefined) {
    throw new UsageError(`"${size}" is not a size`, {
      hint: 'Give it in bytes, or with a unit: 512, 10kb, 1.5mb, 2gb.',
    });
  }
  const power = prefix === undefined ? 0 : 1 + 'kmgt'.indexOf(prefix.toLowerCase());
  return Math.round(Number(count) * (binary ? 1024 : 1000) ** power);
}
