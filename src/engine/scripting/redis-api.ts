import { formatDouble, seventeenDigitText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import type { Release } from '../../model/server-version.js';
import { BEHAVIOUR } from '../behaviours.js';
import { type Args, acceptsArity } from '../command.js';
import { TYPE } from './lua/c-api.js';
import type { HostFunction, Lua, Members } from './lua/lua.js';
import { pushReply } from './reply-to-lua.js';
import { pushError, raiseError, untilZero } from './script-errors.js';
import { PROPAGATE, type ScriptRun } from './script-run.js';
import { apiName, redisVersionMembers, valkeyVersionMembers } from './server-versions.js';
import { sha1Hex } from './sha1.js';

/** What the `redis` table needs of the sandbox that it is in. */
export interface Context {
  /** Undefined while a library loads. */
  readonly run: ScriptRun | undefined;
  /** Counts work, in Lua instructions, towards the next check for a kill or a timeout. */
  spend(instructions: number): void;
}

/** Roughly the instructions that could run in the time of a command. */
const COMMAND_COST = 100;
const LOG_LEVELS = { LOG_DEBUG: 0, LOG_VERBOSE: 1, LOG_NOTICE: 2, LOG_WARNING: 3 } as const;
const WRONG_ARGUMENTS = 'ERR wrong number or type of arguments';

/** Slices to reuse for the words of commands. */
const spareWords: Slice[] = [];

const isValkey = ({ client }: ScriptRun): boolean => client.engine.behaves(BEHAVIOUR.valkeyScripts);

/** A Lua number as a command's argument. Servers that logged scripts printed all 17 digits. */
function numberWord(value: number, run: ScriptRun, into: Slice): void {
  if (Number.isSafeInteger(value) && !Object.is(value, -0)) into.assignInteger(value);
  else into.assignLatin1(run.isLogged ? seventeenDigitText(value) : formatDouble(value + 0));
}

/** The arguments as a command, borrowed until Lua next allocates, or else the text of an error. */
function commandWords(lua: Lua, run: ScriptRun): Args | string {
  const count = lua.top;
  if (count === 0) return `Please specify at least one argument for this ${isValkey(run) ? '' : 'redis lib '}call`;
  while (spareWords.length < count) spareWords.push(new Slice());
  for (let index = 1; index <= count; index++) {
    const type = lua.type(index);
    if (type === TYPE.number) numberWord(lua.number(index), run, spareWords[index - 1]);
    else if (type === TYPE.string) lua.bytes(index, spareWords[index - 1]);
    else return `${isValkey(run) ? 'Command' : 'Lua redis lib command'} arguments must be strings or integers`;
  }
  return spareWords.slice(0, count);
}

/** Pushes a command's reply, and returns whether it succeeded. */
function sendCommand(lua: Lua, run: ScriptRun, context: Context): boolean {
  context.spend(COMMAND_COST);
  const words = commandWords(lua, run);
  if (typeof words === 'string') {
    pushError(lua, `ERR ${words}`);
    return false;
  }
  const reply = run.call(words);
  lua.top = 0;
  pushReply(lua, reply, run.client.reply.protocol);
  return reply.kind !== 'error';
}

function setProtocol(lua: Lua, run: ScriptRun, api: string): number {
  if (lua.top !== 1) raiseError(lua, `${api}.setresp() requires one argument.`);
  const protocol = Math.trunc(lua.number(1));
  if (protocol !== 2 && protocol !== 3) raiseError(lua, 'RESP version must be 2 or 3.');
  run.client.reply.protocol = protocol;
  return 0;
}

function setPropagation(lua: Lua, run: ScriptRun, api: string): number {
  if (lua.top !== 1) raiseError(lua, `${api}.set_repl() requires one argument.`);
  const targets = Math.trunc(lua.number(1));
  if (!(targets >= 0 && targets <= PROPAGATE.toAll)) {
    raiseError(lua, 'Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.');
  }
  run.propagation = targets;
  return 0;
}

function checkPermission(lua: Lua, run: ScriptRun, api: string): number {
  const words = commandWords(lua, run);
  if (typeof words === 'string') raiseError(lua, words);
  const command = run.find(words) ?? raiseError(lua, `Invalid command passed to ${api}.acl_check_cmd()`);
  if (!acceptsArity(command, words.length) && run.client.engine.behaves(BEHAVIOUR.aclCheckOfArity)) {
    raiseError(lua, `Wrong number of args for ${api}.acl_check_cmd()`);
  }
  lua.pushBoolean(run.permits(command, words));
  return 1;
}

/**
 * `redis.replicate_commands`. Old servers returned false once a script had written, and then logged the script itself.
 */
function replicateCommands(lua: Lua, run: ScriptRun): number {
  lua.pushBoolean(!(run.isLogged && run.hasWritten));
  return 1;
}

/** `redis.log`. It only checks its arguments, since there is no server log. */
function log(lua: Lua, api: string): number {
  if (lua.top < 2) raiseError(lua, `${api}.log() requires two arguments or more.`);
  if (!lua.isNumeric(1)) raiseError(lua, 'First argument must be a number (log level).');
  const level = Math.trunc(lua.number(1));
  if (!(level >= LOG_LEVELS.LOG_DEBUG && level <= LOG_LEVELS.LOG_WARNING)) raiseError(lua, 'Invalid log level.');
  return 0;
}

function sha1hex(lua: Lua): number {
  if (lua.top !== 1) raiseError(lua, 'wrong number of arguments');
  lua.pushText(sha1Hex(lua.bytes(1).view()));
  return 1;
}

function replyMaker(push: (lua: Lua, text: string) => void): HostFunction {
  return (lua) => {
    if (lua.top === 1 && lua.type(1) === TYPE.string) push(lua, lua.text(1));
    else pushError(lua, WRONG_ARGUMENTS);
    return 1;
  };
}

function pushStatus(lua: Lua, text: string): void {
  lua.pushTable();
  lua.setMembers({ ok: text });
}

/** The part of the `redis` table that a library also has while it loads. */
export function loadingMembers(server: Release): Members {
  return { log: (lua: Lua) => log(lua, apiName(server)), ...LOG_LEVELS, ...redisVersionMembers(server) };
}

/** The `redis` table of scripts or of functions. */
export function redisMembers(context: Context, kind: 'script' | 'function', server: Release): Members {
  const api = apiName(server);
  const duringRun =
    (body: (lua: Lua, run: ScriptRun, api: string) => number): HostFunction =>
    (lua) =>
      context.run
        ? body(lua, context.run, api)
        : raiseError(lua, 'This function can only be called while a script runs');
  return {
    ...loadingMembers(server),
    ...valkeyVersionMembers(server),
    call: duringRun((lua, run) => (sendCommand(lua, run, context) ? 1 : lua.raise())),
    pcall: duringRun((lua, run) => {
      sendCommand(lua, run, context);
      return 1;
    }),
    setresp: duringRun(setProtocol),
    set_repl: duringRun(setPropagation),
    acl_check_cmd: duringRun(checkPermission),
    sha1hex,
    error_reply: replyMaker((lua, text) => pushError(lua, untilZero(text).replace(/^-/, ''))),
    status_reply: replyMaker(pushStatus),
    REPL_NONE: 0,
    REPL_AOF: PROPAGATE.toAof,
    REPL_SLAVE: PROPAGATE.toReplicas,
    REPL_REPLICA: PROPAGATE.toReplicas,
    REPL_ALL: PROPAGATE.toAll,
    ...(kind === 'script' && { replicate_commands: duringRun(replicateCommands), ...IDLE_DEBUGGER }),
  };
}

/** What the debugger's functions do outside a debugging session. */
const IDLE_DEBUGGER: Members = {
  debug: () => 0,
  breakpoint(lua: Lua): number {
    lua.pushBoolean(false);
    return 1;
  },
};
