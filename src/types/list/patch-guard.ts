// In a patch,  ECHO "redis-tool list LENGTH SHA1"  comes before the commands that edit a list by index.
// It describes the list that those indexes are right for, by its length and its two ends.
import { createHash } from 'node:crypto';

export const LIST_GUARD_PREFIX = 'redis-tool list ';

export function listGuard(length: number, first: Buffer, last: Buffer): string {
  const ends = createHash('sha1').update(`${first.length} `).update(first).update(last).digest('hex');
  return `${LIST_GUARD_PREFIX}${length} ${ends}`;
}
