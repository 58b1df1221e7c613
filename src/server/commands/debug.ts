import { ToolError } from '../../base/errors.js';
import { doubleArg, integerArg } from '../../engine/arguments.js';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import type { Args } from '../../engine/command.js';
import { CommandError, NO_SUCH_KEY } from '../../engine/command-error.js';
import { engineDataset } from '../../engine/engine-dataset.js';
import type { EngineState } from '../../engine/engine-state.js';
import { OWN_RELEASE } from '../../engine/scripting/server-versions.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { datasetDigest, valueDigest } from '../../formats/digest.js';
import { PayloadWriter } from '../../formats/rdb/dumped-value.js';
import { parseTarget } from '../../model/target.js';
import { Digester } from '../../types/common/hashing.js';
import { DEBUG_PROTOCOL } from './debug-protocol.js';
import { ADMIN, type Context, helpCommand, type ServerCommand, textsOf } from './server-command.js';

const NO_DIGEST = '0'.repeat(40);
/** A payload's type byte, version and checksum. */
const PAYLOAD_FRAME = 11;
const OWN_TARGET = parseTarget(OWN_RELEASE.version);
const NEEDS_WRITABLE = new CommandError('ERR This DEBUG subcommand needs a server that was started with --writable');
const INSIDE_ATOMIC_WORK = new CommandError('ERR The data cannot be reloaded inside a transaction or a script');

/** A subcommand that answers OK. It could disturb other clients, so a read-only server refuses it. */
function action(name: string, arity: number, act: (context: Context, args: Args) => void): ServerCommand {
  return {
    name: `debug|${name}`,
    arity,
    flags: ADMIN,
    run(context, args): void {
      if (!context.server.isWritable) throw NEEDS_WRITABLE;
      context.client.propagateAs();
      act(context, args);
      context.reply.ok();
    },
  };
}

function reload({ server }: Context, args: Args): void {
  const options = textsOf(args, 2).map((option) => option.toLowerCase());
  if (!options.every((option) => ['merge', 'noflush', 'nosave'].includes(option))) {
    throw new CommandError('ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.');
  }
  if (!server.isOutsideAtomicWork) throw INSIDE_ATOMIC_WORK;
  const failure = options.includes('nosave') ? undefined : server.persistence.runNow('snapshot', OWN_TARGET);
  if (failure) throw new CommandError(`ERR ${failure.message}`);
  try {
    server.reloader.reloadSnapshot({ flushes: !options.includes('noflush'), merges: options.includes('merge') });
  } catch (error) {
    if (!(error instanceof ToolError || error instanceof CommandError)) throw error;
    throw new CommandError(`ERR Error trying to load the RDB dump: ${error.message}`);
  }
}

function loadLog({ server }: Context): void {
  if (!server.isOutsideAtomicWork) throw INSIDE_ATOMIC_WORK;
  server.reloader.reloadLog();
}

function describeKey({ server, client: { db }, reply }: Context, args: Args): void {
  // Not a lookup: it shows a key that has expired but is still there.
  const row = db.keys.find(args[2]);
  if (row === NO_ROW) throw NO_SUCH_KEY;
  const encoding = db.encoding(row);
  const payload = new PayloadWriter({ target: OWN_TARGET, thresholds: db.store.thresholds }).dump(db.value(row));
  const idle = Math.floor(server.accesses.idleSeconds(db, row));
  const lru = server.accesses.lruClock(db, row);
  const size = payload.length - PAYLOAD_FRAME;
  reply.status(
    `Value at:0x${row.toString(16)} refcount:1 encoding:${encoding} serializedlength:${size} lru:${lru} lru_seconds_idle:${idle}`,
  );
}

function digesterOf(engine: EngineState): Digester {
  return new Digester(!engine.behaves(BEHAVIOUR.digestsWithoutFieldExpiries));
}

function digestValues({ client: { db, engine }, reply }: Context, args: Args): void {
  reply.array(args.length - 2);
  for (const key of args.slice(2)) {
    const row = db.keys.find(key);
    reply.status(
      row === NO_ROW
        ? NO_DIGEST
        : valueDigest(db.value(row), db.attributes.expiry.get(row) !== undefined, digesterOf(engine)),
    );
  }
}

export const DEBUG_COMMANDS: readonly ServerCommand[] = [
  DEBUG_PROTOCOL,
  { name: 'debug|object', arity: -3, flags: ADMIN, run: describeKey },
  { name: 'debug|digest-value', arity: -2, flags: ADMIN, run: digestValues },
  {
    name: 'debug|digest',
    arity: 2,
    flags: ADMIN,
    run: ({ server, reply }): void =>
      reply.status(datasetDigest(engineDataset(server.engine), digesterOf(server.engine))),
  },
  action('reload', -2, reload),
  action('loadaof', 2, loadLog),
  action('sleep', 3, (_, args) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, doubleArg(args[2]) * 1000);
  }),
  action('set-active-expire', 3, ({ server }, args) => {
    server.activeExpiry.isEnabled = integerArg(args[2]) !== 0;
  }),
  action('set-allow-access-expired', 3, ({ server }, args) => {
    server.engine.clock.showsExpired = integerArg(args[2]) !== 0;
  }),
  action('pause-cron', 3, ({ server }, args) => {
    server.isCronPaused = integerArg(args[2]) !== 0;
  }),
  action('set-disable-deny-scripts', 3, ({ server }, args) => {
    server.scripts.allowsNoscript = integerArg(args[2]) !== 0;
  }),
  action('dict-resizing', 3, () => undefined),
  action('quicklist-packed-threshold', 3, () => undefined),
  helpCommand('debug', {
    'DIGEST | DIGEST-VALUE <key> ...': 'A fingerprint of all the data, or of some values.',
    'OBJECT <key>': 'How the key is stored.',
    'PROTOCOL <type>': 'A sample reply of that RESP type.',
    'RELOAD [NOSAVE] [NOFLUSH] [MERGE]': 'Saves a snapshot, and loads it again.',
    LOADAOF: 'Replaces the data with what the log adds up to.',
    'SLEEP <seconds>': 'Stops the whole server for a while.',
    'SET-ACTIVE-EXPIRE (0|1)': 'Whether expired keys are removed before they are asked for.',
    'SET-ALLOW-ACCESS-EXPIRED (0|1)': 'Whether expired keys can still be read.',
    'PAUSE-CRON (0|1)': 'Whether periodic work, such as expiry and saving, is held back.',
    'SET-DISABLE-DENY-SCRIPTS (0|1)': 'Whether scripts may call any command.',
    'DICT-RESIZING (0|1) | QUICKLIST-PACKED-THRESHOLD <size>': 'No effect: they tune what this server does not have.',
  }),
];
