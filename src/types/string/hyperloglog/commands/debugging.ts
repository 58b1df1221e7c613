import type { Slice } from '../../../../base/slice.js';
import { choiceArg } from '../../../../engine/arguments.js';
import { BEHAVIOUR } from '../../../../engine/behaviours.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, KEY_AFTER_SUBCOMMAND } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import type { HyperLogLog } from '../hyperloglog.js';
import { REGISTER_COUNT } from '../registers.js';
import { selfTestFault } from '../self-test.js';
import { changedQuietly, HYPERLOGLOGS, lookupHyperLogLog } from './counting.js';

const BAD_SWITCH = new CommandError('ERR Argument must be ON or OFF');
const MISSING_KEY = new CommandError('ERR The specified key does not exist');
const NOT_SPARSE = new CommandError('ERR HLL encoding is not sparse');

function makeDense(client: Client, key: Slice, subject: HyperLogLog): boolean {
  const wasSparse = subject.makeDense();
  if (wasSparse) changedQuietly(client, key);
  return wasSparse;
}

function describeRuns(subject: HyperLogLog): string {
  if (subject.isDense) throw NOT_SPARSE;
  const runs: string[] = [];
  subject.forEachRun((rank, length, _first, size) => {
    runs.push(rank > 0 ? `v:${rank},${length}` : `${size === 1 ? 'z' : 'Z'}:${length}`);
  });
  return runs.join(' ');
}

function pfdebug(client: Client, [, subcommand, key]: Args): void {
  const { reply } = client;
  if (subcommand.isWord('simd') && client.engine.behaves(BEHAVIOUR.pfdebugSimd)) {
    // There is one way to merge registers here, so the switch has nothing to control.
    reply.status(choiceArg(key, ['on', 'off'], BAD_SWITCH) === 'on' ? 'enabled' : 'disabled');
    return;
  }
  const subject = lookupHyperLogLog(client, key);
  if (!subject) throw MISSING_KEY;
  if (subcommand.isWord('encoding')) reply.status(subject.isDense ? 'dense' : 'sparse');
  else if (subcommand.isWord('decode')) reply.text(describeRuns(subject));
  else if (subcommand.isWord('todense')) reply.integer(makeDense(client, key, subject) ? 1 : 0);
  else if (subcommand.isWord('getreg')) {
    makeDense(client, key, subject);
    reply.array(REGISTER_COUNT);
    for (const rank of subject.mergeInto(new Uint8Array(REGISTER_COUNT))) reply.integer(rank);
  } else throw new CommandError(`ERR Unknown PFDEBUG subcommand '${subcommand.toLatin1()}'`);
}

export const DEBUGGING_COMMANDS: readonly Command[] = [
  {
    name: 'pfdebug',
    arity: 3,
    flags: ['write', 'denyoom', 'admin'],
    keys: KEY_AFTER_SUBCOMMAND,
    since: HYPERLOGLOGS,
    run: pfdebug,
  },
  {
    name: 'pfselftest',
    arity: 1,
    flags: ['admin'],
    since: HYPERLOGLOGS,
    run({ reply }: Client): void {
      const fault = selfTestFault();
      if (fault) throw new CommandError(`ERR TESTFAILED ${fault}`);
      reply.ok();
    },
  },
];
