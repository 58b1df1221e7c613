import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import { endsWithFlushMode } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { replyArray, replyFields } from '../../engine/reply-fields.js';
import { type Library, POLICIES } from '../../engine/scripting/function-libraries.js';
import type { FunctionInfo } from '../../engine/scripting/registration.js';
import type { ScriptRun } from '../../engine/scripting/script-run.js';
import type { Scripting } from '../../engine/scripting/scripting.js';
import { SCRIPT_FLAGS } from '../../engine/scripting/shebang.js';
import { helpCommand, subcommandSyntaxError } from '../../engine/subcommands.js';
import { FEATURE } from '../../model/target.js';
import { dumpedLibraries, dumpLibraries } from './library-payload.js';
import { busyError, killCommand, type ScriptingCommand } from './scripting-command.js';

const BAD_POLICY = new CommandError('ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.');

/** Counts a change to the libraries, so that the command is propagated. */
function announceChange(client: Client, added: readonly Library[] = []): void {
  client.engine.changes++;
  if (added.some((library) => library.needsValkey)) client.uses(FEATURE.serverAlias);
}

function load(client: Client, args: Args, scripting: Scripting): void {
  const options = args.slice(2, -1);
  const unknown = options.find((option) => !option.isWord('replace'));
  if (unknown) throw new CommandError(`ERR Unknown option given: ${unknown.toLatin1()}`);
  const source = args[args.length - 1].toBuffer();
  const library = scripting.libraries.load(
    source,
    options.length > 0 ? 'replace' : 'append',
    scripting.loadSupervisor(),
  );
  announceChange(client, [library]);
  client.reply.text(library.name);
}

function remove(client: Client, args: Args, scripting: Scripting): void {
  if (!scripting.libraries.delete(args[2].toLatin1())) throw new CommandError('ERR Library not found');
  announceChange(client);
  client.reply.ok();
}

function flush(client: Client, args: Args, scripting: Scripting): void {
  if (args.length > 3) throw subcommandSyntaxError(args);
  if (!endsWithFlushMode(args, 2)) throw new CommandError('ERR FUNCTION FLUSH only supports SYNC|ASYNC option');
  scripting.libraries.flush();
  announceChange(client);
  client.reply.ok();
}

function dump({ reply }: Client, _args: Args, scripting: Scripting): void {
  reply.bulk(dumpLibraries(scripting.librarySources()));
}

function restore(client: Client, args: Args, scripting: Scripting): void {
  if (args.length > 4) throw subcommandSyntaxError(args);
  const policy = args.length === 3 ? 'append' : POLICIES.find((name) => args[3].isWord(name));
  if (!policy) throw BAD_POLICY;
  announceChange(client, scripting.libraries.restore(dumpedLibraries(args[2]), policy, scripting.loadSupervisor()));
  client.reply.ok();
}

function lowerCased(text: string): Slice {
  return Slice.of(text.toLowerCase());
}

function list({ reply }: Client, args: Args, scripting: Scripting): void {
  let withCode = false;
  let pattern: Glob | undefined;
  for (let at = 2; at < args.length; at++) {
    if (!withCode && args[at].isWord('withcode')) withCode = true;
    else if (pattern || !args[at].isWord('libraryname')) {
      throw new CommandError(`ERR Unknown argument ${args[at].toLatin1()}`);
    } else if (++at < args.length) pattern = new Glob(lowerCased(args[at].toLatin1()));
    else throw new CommandError('ERR library name argument was not given');
  }
  const libraries = scripting.libraries.all().filter(({ name }) => pattern?.matches(lowerCased(name)) ?? true);
  replyArray(reply, libraries, (library) => replyLibrary(reply, library, withCode));
}

function replyLibrary(reply: ReplyWriter, { name, functions, source }: Library, withCode: boolean): void {
  replyFields(reply, {
    library_name: name,
    engine: 'LUA',
    functions: () => replyArray(reply, functions, (info) => replyFunction(reply, info)),
    ...(withCode && { library_code: Slice.of(source) }),
  });
}

function replyFlags(reply: ReplyWriter, flags: FunctionInfo['flags']): void {
  const listed = SCRIPT_FLAGS.filter((flag) => flags.includes(flag));
  reply.set(listed.length);
  for (const flag of listed) reply.status(flag);
}

function replyFunction(reply: ReplyWriter, { name, description, flags }: FunctionInfo): void {
  replyFields(reply, { name, description, flags: () => replyFlags(reply, flags) });
}

function replyRun(reply: ReplyWriter, { invocation, startedAt }: ScriptRun): void {
  replyFields(reply, {
    name: invocation.name,
    command: () => replyArray(reply, invocation.args, (word) => reply.bulk(word)),
    duration_ms: Math.floor(performance.now() - startedAt),
  });
}

function stats({ reply }: Client, _args: Args, scripting: Scripting): void {
  const { running, libraries } = scripting;
  if (running?.invocation.kind === 'script') throw busyError('script');
  const counts = { libraries_count: libraries.libraryCount, functions_count: libraries.functionCount };
  replyFields(reply, {
    running_script: running && (() => replyRun(reply, running)),
    engines: () => replyFields(reply, { LUA: () => replyFields(reply, counts) }),
  });
}

const COMMANDS: readonly ScriptingCommand[] = [
  { name: 'function|dump', arity: 2, flags: ['noscript'], run: dump },
  { name: 'function|restore', arity: -3, flags: ['write', 'denyoom', 'noscript'], run: restore },
  { name: 'function|load', arity: -3, flags: ['write', 'denyoom', 'noscript'], run: load },
  { name: 'function|delete', arity: 3, flags: ['write', 'noscript'], run: remove },
  { name: 'function|flush', arity: -2, flags: ['write', 'noscript'], run: flush },
  { name: 'function|list', arity: -2, flags: ['noscript'], run: list },
  { name: 'function|stats', arity: 2, flags: ['noscript', 'allow_busy'], run: stats },
  killCommand('function'),
  helpCommand('function', {
    'DELETE <library>': 'Remove a library and its functions.',
    DUMP: 'Return all libraries as a payload for RESTORE.',
    'FLUSH [ASYNC|SYNC]': 'Remove every library.',
    KILL: 'Stop the running function, unless it has written.',
    'LIST [LIBRARYNAME <pattern>] [WITHCODE]': 'Describe the libraries and their functions.',
    'LOAD [REPLACE] <code>': 'Add a library, and return its name.',
    'RESTORE <payload> [APPEND|REPLACE|FLUSH]': 'Add dumped libraries: beside, over or instead of the present ones.',
    STATS: 'Show the running function, and how many libraries and functions there are.',
  }),
];

export const FUNCTION_COMMANDS: readonly ScriptingCommand[] = COMMANDS.map((command) => ({
  ...command,
  since: FEATURE.functions,
}));
