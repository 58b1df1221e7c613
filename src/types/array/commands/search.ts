import { Glob } from '../../../base/glob.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR, wrongArity } from '../../../engine/command-error.js';
import { Regex } from '../live/regex.js';
import type { ElementVisitor } from '../live/slots.js';
import { ARRAY_KIND } from '../live/sparse-array.js';
import { ARRAY_COMMAND, indexArg, limitArg } from './arguments.js';
import { replyUnsigned } from './replies.js';

const MAX_PREDICATES = 250;
const MAX_REGEX_LENGTH = 2048;
const PREDICATE_KINDS = ['exact', 'match', 'glob', 're'] as const;

type Test = (element: Slice) => boolean;

interface Predicate {
  kind: (typeof PREDICATE_KINDS)[number];
  pattern: Slice;
}

interface Search {
  /** Undefined stands for the last index in use. */
  ends: (Int64 | undefined)[];
  passes: Test;
  limit: number;
  withValues: boolean;
}

function lowerCased(text: Slice): Slice {
  return Slice.of(text.toLatin1().replace(/[A-Z]+/g, (letters) => letters.toLowerCase()));
}

function caseSensitiveTest({ kind, pattern }: Predicate): Test {
  if (kind === 'exact') return (element) => element.equals(pattern);
  if (kind === 'match') return (element) => element.view().includes(pattern.view());
  const glob = new Glob(pattern);
  return (element) => glob.matches(element);
}

function testFor({ kind, pattern }: Predicate, ignoreCase: boolean): Test {
  if (kind === 're') {
    if (pattern.length === 0) throw new CommandError('ERR regular expression is empty');
    const regex = new Regex(pattern.toLatin1(), ignoreCase);
    return (element) => regex.matches(element);
  }
  if (!ignoreCase) return caseSensitiveTest({ kind, pattern });
  const passes = caseSensitiveTest({ kind, pattern: lowerCased(pattern) });
  return (element) => passes(lowerCased(element));
}

function addPredicate(predicates: Predicate[], predicate: Predicate): void {
  if (predicates.push(predicate) > MAX_PREDICATES) {
    throw new CommandError(`ERR too many predicates, maximum is ${MAX_PREDICATES}`);
  }
  if (predicate.kind === 're' && predicate.pattern.length > MAX_REGEX_LENGTH) {
    throw new CommandError(`ERR regular expression is too long, maximum is ${MAX_REGEX_LENGTH} bytes`);
  }
}

function endArg(arg: Slice): Int64 | undefined {
  if (arg.isWord('+')) return undefined;
  return arg.isWord('-') ? 0 : indexArg(arg);
}

function grepArgs(args: Args): Search {
  const ends = [endArg(args[2]), endArg(args[3])];
  const predicates: Predicate[] = [];
  let [limit, withValues, ignoreCase, needsAll] = [Infinity, false, false, false];
  for (let at = 4; at < args.length; at++) {
    const word = args[at];
    const hasValue = at + 1 < args.length;
    const kind = PREDICATE_KINDS.find((name) => word.isWord(name));
    if (kind && hasValue) addPredicate(predicates, { kind, pattern: args[++at] });
    else if (word.isWord('limit') && hasValue) limit = limitArg(args[++at]);
    else if (word.isWord('withvalues')) withValues = true;
    else if (word.isWord('nocase')) ignoreCase = true;
    else if (word.isWord('and') || word.isWord('or')) needsAll = word.isWord('and');
    else throw SYNTAX_ERROR;
  }
  if (predicates.length === 0) throw SYNTAX_ERROR;
  const tests = predicates.map((predicate) => testFor(predicate, ignoreCase));
  return { ends, limit, withValues, passes: (element) => tests[needsAll ? 'every' : 'some']((test) => test(element)) };
}

function scanArgs(args: Args): Search {
  const ends = [indexArg(args[2]), indexArg(args[3])];
  if (args.length !== 4 && args.length !== 6) throw wrongArity('arscan');
  if (args.length === 6 && !args[4].isWord('limit')) throw SYNTAX_ERROR;
  return { ends, limit: args.length === 6 ? limitArg(args[5]) : Infinity, withValues: true, passes: () => true };
}

function searchCommand(name: string, arity: number, readSearch: (args: Args) => Search): Command {
  return {
    ...ARRAY_COMMAND,
    name,
    arity,
    flags: ['readonly'],
    run(client: Client, args: Args): void {
      const { reply } = client;
      const { ends, passes, limit, withValues } = readSearch(args);
      const slots = client.lookup(args[1], ARRAY_KIND)?.slots;
      const start = reply.beginDeferred();
      let count = 0;
      const consider: ElementVisitor = (index, element) => {
        if (!passes(element)) return;
        count++;
        if (withValues) reply.array(2);
        replyUnsigned(reply, index);
        if (withValues) reply.bulk(element);
      };
      slots?.scan(ends[0] ?? slots.lastIndex, ends[1] ?? slots.lastIndex, consider, () => count >= limit);
      reply.endDeferred(start, count);
    },
  };
}

export const SEARCH_COMMANDS: readonly Command[] = [
  searchCommand('arscan', -4, scanArgs),
  searchCommand('argrep', -6, grepArgs),
];
