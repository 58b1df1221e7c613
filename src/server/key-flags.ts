// What a command does to each of its keys, in the words of key specifications: RO, RW, OW (overwrites) or RM (removes),
// and then whether it returns the key's data (`access`), and may `update`, `insert` or `delete` some.
import type { Args } from '../engine/command.js';
import type { CommandInfo } from './command-info.js';

/** The flags of the first key, and after a comma those of the others, if they differ. */
const COMMANDS_BY_FLAGS: Readonly<Record<string, string>> = {
  RO: `exists hexists hlen hstrlen llen memory|usage object|encoding object|freq object|idletime object|refcount scard
    sismember strlen touch type watch xlen zcard`,
  'RO access': 'xreadgroup',
  'RO access,OW update': 'copy georadius georadiusbymember sort',
  'OW insert': 'msetnx setnx',
  'OW update': 'mset msetex psetex restore restore-asking setex',
  'OW update,RO access':
    'bitop geosearchstore sdiffstore sinterstore sunionstore zdiffstore zinterstore zrangestore zunionstore',
  'RM delete': 'del unlink',
  'RW access': 'pfcount pfdebug',
  'RW access delete':
    'blmpop blpop brpop bzmpop bzpopmax bzpopmin getdel hgetdel lmpop lpop migrate rpop spop zmpop zpopmax zpopmin',
  'RW access delete,OW insert': 'renamenx',
  'RW access delete,OW update': 'rename',
  'RW access delete,RW insert': 'blmove blmovem brpoplpush lmove lmovem rpoplpush smove',
  'RW access insert,RO access': 'pfmerge',
  'RW access update': `decr decrby eval evalsha fcall getex getset hgetex hincrby hincrbyfloat incr incrby incrbyfloat
    increx move setbit zincrby`,
  'RW delete': `ardel ardelrange hdel lrem ltrim srem xautoclaim xdel xdelex xgroup|delconsumer xgroup|destroy xtrim zrem
    zremrangebylex zremrangebyrank zremrangebyscore`,
  'RW insert': 'append hsetnx linsert lpush lpushx pfadd rpush rpushx sadd xgroup|create xgroup|createconsumer',
  'RW update delete': 'xackdel',
};

const FLAGS_BY_COMMAND = new Map(
  Object.entries(COMMANDS_BY_FLAGS).flatMap(([flags, names]) => names.split(/\s+/).map((name) => [name, flags])),
);

/** For the commands whose options decide. */
function flagsByOptions(name: string, args: Args): string | undefined {
  const has = (from: number, ...words: string[]): boolean =>
    args.slice(from).some((arg) => words.some((word) => arg.isWord(word)));
  const conditions = ['ifeq', 'ifne', 'ifdeq', 'ifdne'];
  if (name === 'set') return has(3, 'get') ? 'RW access update' : has(3, ...conditions) ? 'RW update' : 'OW update';
  if (name === 'delex') return has(2, ...conditions) ? 'RW delete' : 'RM delete';
  if (name === 'bitfield') return has(2, 'set', 'incrby') ? 'RW access update' : 'RO access';
  return undefined;
}

/** The flags of a command's key, the first being 0. */
export function keyFlags({ command: { name }, writes }: CommandInfo, args: Args, index: number): string[] {
  const all = flagsByOptions(name, args) ?? FLAGS_BY_COMMAND.get(name) ?? (writes ? 'RW update' : 'RO access');
  const [first, others = first] = all.split(',');
  return (index === 0 ? first : others).split(' ');
}
