import { builtin } from '../../runtime/on-first-use.js';

export function sha1Hex(content: Buffer): string {
  return builtin('crypto').createHash('sha1').update(content).digest('hex');
}
