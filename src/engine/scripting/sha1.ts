import { builtin } from '../../bytes/on-first-use.js';

export function sha1Hex(content: Buffer): string {
  return builtin('crypto').createHash('sha1').update(content).digest('hex');
}
