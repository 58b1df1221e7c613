import { endsWithFlushMode } from '../../engine/arguments.js';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import { CommandError } from '../../engine/command-error.js';
import { helpCommand } from '../../engine/subcommands.js';
import type { Since } from '../../model/server-version.js';
import { noSuchScript } from './eval.js';
import { killCommand, type ScriptingCommand } from './scripting-command.js';

const FLUSH_MODE: Since = { redis: '6.2' };

export const SCRIPT_COMMANDS: readonly ScriptingCommand[] = [
  {
    name: 'script|load',
    arity: 3,
    flags: ['noscript', 'stale'],
    run({ engine: { clock }, reply }, args, scripting): void {
      const { scripts } = scripting;
      const body = args[2].view();
      // Many logs load scripts and then hold only their effects, which needs no interpreter.
      const { sha } = clock.replaying
        ? scripts.remember(body)
        : scripts.add(body, scripting.loadSupervisor(), 'permanent');
      reply.text(sha);
    },
  },
  {
    name: 'script|exists',
    arity: -3,
    flags: ['noscript'],
    run({ reply }, args, scripting): void {
      reply.array(args.length - 2);
      for (const sha of args.slice(2)) reply.integer(scripting.scripts.find(sha.toLatin1()) ? 1 : 0);
    },
  },
  {
    name: 'script|show',
    arity: 3,
    flags: ['noscript'],
    since: BEHAVIOUR.valkeyScripts,
    run(client, [, name, sha], { scripts }): void {
      if (!client.engine.behaves(BEHAVIOUR.valkeyScripts)) {
        throw new CommandError(`ERR unknown subcommand '${name.toLatin1()}'. Try SCRIPT HELP.`);
      }
      const script = scripts.find(sha.toLatin1());
      if (!script) throw noSuchScript(client);
      client.reply.text(script.body.toString('latin1'));
    },
  },
  {
    name: 'script|flush',
    arity: -2,
    flags: ['noscript'],
    run(client, args, scripting): void {
      if (!endsWithFlushMode(args, 2)) throw new CommandError('ERR SCRIPT FLUSH only support SYNC|ASYNC option');
      if (args.length > 2) client.uses(FLUSH_MODE);
      scripting.scripts.flush();
      client.reply.ok();
    },
  },
  {
    name: 'script|debug',
    arity: 3,
    flags: ['noscript'],
    since: { redis: '3.2' },
    run(client, [, , mode]): void {
      if (mode.isWord('yes') || mode.isWord('sync')) throw new CommandError('ERR the Lua debugger is not supported');
      if (!mode.isWord('no')) throw new CommandError('ERR Use SCRIPT DEBUG YES/SYNC/NO');
      client.reply.ok();
    },
  },
  killCommand('script'),
  helpCommand('script', {
    'EXISTS <sha1> [<sha1> ...]': 'Tell which of these scripts are cached.',
    'FLUSH [ASYNC|SYNC]': 'Forget every cached script.',
    KILL: 'Stop the running script, unless it has written.',
    'LOAD <script>': 'Cache a script without running it, and return its SHA-1.',
  }),
];
