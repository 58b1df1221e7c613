import { integerArg } from '../../engine/arguments.js';
import type { Args } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { replyFields } from '../../engine/reply-fields.js';
import type { TrackingOptions } from '../session.js';
import { type Context, OUTSIDE_SCRIPTS, type ServerCommand } from './server-command.js';

const MODES = ['bcast', 'optin', 'optout'] as const;

function trackingOptions({ server }: Context, args: Args): TrackingOptions {
  const options: TrackingOptions = {
    mode: 'reads',
    prefixes: [],
    redirect: 0,
    noLoop: false,
    isCachingSet: false,
    isRedirectBroken: false,
  };
  for (let at = 3; at < args.length; at++) {
    const option = args[at];
    const mode = MODES.find((name) => option.isWord(name));
    if (mode && options.mode !== 'reads' && options.mode !== mode) {
      throw new CommandError("ERR You can't use more than one of BCAST, OPTIN and OPTOUT");
    }
    if (mode) options.mode = mode;
    else if (option.isWord('noloop')) options.noLoop = true;
    else if (option.isWord('prefix') && at + 1 < args.length) options.prefixes.push(args[++at].toLatin1());
    else if (option.isWord('redirect') && at + 1 < args.length) options.redirect = integerArg(args[++at]);
    else throw SYNTAX_ERROR;
  }
  if (options.redirect !== 0 && !server.sessions.has(options.redirect)) {
    throw new CommandError('ERR The client ID you want redirect to does not exist');
  }
  if (options.prefixes.length > 0 && options.mode !== 'bcast') {
    throw new CommandError('ERR PREFIX option requires BCAST mode to be enabled');
  }
  return options;
}

function canSwitch(from: TrackingOptions['mode'], to: TrackingOptions['mode']): boolean {
  return from === to || ([from, to].includes('reads') && ![from, to].includes('bcast'));
}

/** The earlier prefixes and the added ones. None may begin with another. */
function joinPrefixes(earlier: readonly string[], added: readonly string[]): string[] {
  const sorted = [...earlier, ...added].sort();
  const at = sorted.findIndex((prefix, index) => index > 0 && prefix.startsWith(sorted[index - 1]));
  if (at < 0) return sorted;
  // The error names first the prefix that this command gives first.
  const order = [...added, ...earlier];
  const [prefix, other] = sorted.slice(at - 1, at + 1).sort((a, b) => order.indexOf(a) - order.indexOf(b));
  const kind = earlier.includes(other) ? 'an existing' : 'another provided';
  throw new CommandError(
    `ERR Prefix '${prefix}' overlaps with ${kind} prefix '${other}'. Prefixes for a single client must not overlap.`,
  );
}

function track(context: Context, args: Args): void {
  const { server, session, reply } = context;
  const options = trackingOptions(context, args);
  const earlier = session.tracking ?? { ...options, prefixes: [] };
  if (args[2].isWord('off')) server.tracking.stop(session);
  else if (!args[2].isWord('on')) throw SYNTAX_ERROR;
  else if (!canSwitch(earlier.mode, options.mode)) {
    throw new CommandError("ERR You can't switch the tracking mode before disabling tracking for this client");
  } else {
    let prefixes = options.prefixes.length > 0 ? joinPrefixes(earlier.prefixes, options.prefixes) : earlier.prefixes;
    if (options.mode === 'bcast' && options.prefixes.length === 0) prefixes = [...new Set(['', ...prefixes])];
    server.tracking.start(session, { ...options, prefixes });
  }
  reply.ok();
}

function caching({ session: { tracking }, reply }: Context, [, , answer]: Args): void {
  if (!tracking) {
    throw new CommandError(
      'ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled',
    );
  }
  if (!answer.isWord('yes') && !answer.isWord('no')) throw SYNTAX_ERROR;
  const [word, mode] = answer.isWord('yes') ? ['YES', 'OPTIN'] : ['NO', 'OPTOUT'];
  if (tracking.mode !== mode.toLowerCase()) {
    throw new CommandError(`ERR CLIENT CACHING ${word} is only valid when tracking is enabled in ${mode} mode.`);
  }
  tracking.isCachingSet = true;
  reply.ok();
}

function flagsOf({ mode, isCachingSet, noLoop, isRedirectBroken }: TrackingOptions): string[] {
  const exception = mode === 'optin' ? 'caching-yes' : 'caching-no';
  const flags = [
    'on',
    mode !== 'reads' && mode,
    isCachingSet && exception,
    noLoop && 'noloop',
    isRedirectBroken && 'broken_redirect',
  ];
  return flags.filter((flag) => flag !== false);
}

export const TRACKING_COMMANDS: readonly ServerCommand[] = [
  { name: 'client|tracking', arity: -3, flags: OUTSIDE_SCRIPTS, run: track },
  { name: 'client|caching', arity: 3, flags: OUTSIDE_SCRIPTS, run: caching },
  {
    name: 'client|getredir',
    arity: 2,
    flags: OUTSIDE_SCRIPTS,
    run: ({ session, reply }): void => reply.integer(session.tracking?.redirect ?? -1),
  },
  {
    name: 'client|trackinginfo',
    arity: 2,
    flags: OUTSIDE_SCRIPTS,
    run({ session: { tracking }, reply }): void {
      const flags = tracking ? flagsOf(tracking) : ['off'];
      replyFields(reply, { flags, redirect: tracking?.redirect ?? -1, prefixes: tracking?.prefixes ?? [] });
    },
  },
];
