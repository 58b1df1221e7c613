// Sets, sorted sets, hashes and arrays.
import { roundTripText } from '../../../base/numbers/doubles.js';
import { add, type Int64 } from '../../../base/numbers/integers.js';
import { hasMemberExpiry } from '../../../formats/rdb/layouts.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { compareItems, forEachItem, type Item } from '../item-changes.js';
import type { Edit } from './editor.js';

const COMMANDS = {
  set: ['SADD', 'SREM'],
  zset: ['ZADD', 'ZREM'],
  hash: ['HSET', 'HDEL'],
  array: ['ARMSET', 'ARDEL'],
} as const;

/** What is new goes in before what is gone comes out. */
export function editItems({ batch, key, a, b, rules, target }: Edit): boolean {
  if (hasMemberExpiry(a()) || hasMemberExpiry(b())) return false;
  const [usualAdder, remover] = COMMANDS[b().type as keyof typeof COMMANDS];
  const adder = usualAdder === 'HSET' && !targetHas(target, FEATURE.variadicHset) ? 'HMSET' : usualAdder;
  let gathering = '';

  function gather(command: string, { name, value }: Pick<Item, 'name' | 'value'>): void {
    if (command !== gathering) batch.flush(gathering, key);
    gathering = command;
    if (typeof value === 'number' ? batch.add(roundTripText(value), name) : batch.add(name, value)) {
      batch.flush(command, key);
    }
  }

  const isInB = compareItems(a, b, rules, (item) => {
    if (item.part === 'array') batch.command('ARSEEK', key, add(item.describe() as Int64, 1));
    else gather(adder, item);
    if (item.expireAt === undefined) return;
    batch.flush(gathering, key);
    batch.command('HPEXPIREAT', key, item.expireAt, 'FIELDS', 1, item.name);
  });
  if (isInB.includes(0)) {
    forEachItem(a(), rules, ({ part, name }, row) => {
      if (isInB[row]) return;
      if (part === 'array') batch.command('ARSEEK', key, 0);
      else gather(remover, { name, value: undefined });
    });
  }
  batch.flush(gathering, key);
  return true;
}
