import { writeNumberLine } from '../../encoding/resp/command-writer.js';
import { MARKER } from '../../encoding/resp/markers.js';
import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import { CommandError } from '../../engine/command-error.js';
import { ADMIN, type Context, type ServerCommand } from './server-command.js';

function counting(reply: ReplyWriter, kind: 'array' | 'set' | 'map'): void {
  reply.aggregate(kind, 3);
  for (const number of [0, 1, 2]) {
    reply.integer(number);
    if (kind === 'map') reply.boolean(number === 1);
  }
}

function withAttribute({ reply }: Context): void {
  if (reply.protocol === 3) {
    writeNumberLine(reply.out, MARKER.attribute, 1);
    reply.text('key-popularity');
    reply.array(2);
    reply.text('key:123');
    reply.integer(90);
  }
  reply.text('Some real reply following the attribute');
}

function withPush({ reply, session }: Context): void {
  if (reply.protocol === 2) throw new CommandError('ERR RESP2 is not supported by this command');
  reply.text('Some real reply following the push reply');
  session.push((pushed) => {
    pushed.aggregate('push', 2);
    pushed.text('server-cpu-usage');
    pushed.integer(42);
  });
}

/** The sample of each RESP type that the tests of client libraries expect. */
const SAMPLES = new Map<string, (context: Context) => void>([
  ['string', ({ reply }) => reply.text('Hello World')],
  ['integer', ({ reply }) => reply.integer(12345)],
  ['double', ({ reply }) => reply.doubleText('3.141')],
  ['bignum', ({ reply }) => reply.bigNumber('1234567999999999999999999999999999999')],
  ['null', ({ reply }) => reply.nil()],
  ['array', ({ reply }) => counting(reply, 'array')],
  ['set', ({ reply }) => counting(reply, 'set')],
  ['map', ({ reply }) => counting(reply, 'map')],
  ['attrib', withAttribute],
  ['push', withPush],
  ['verbatim', ({ reply }) => reply.verbatim('This is a verbatim\nstring')],
  ['true', ({ reply }) => reply.boolean(true)],
  ['false', ({ reply }) => reply.boolean(false)],
]);

export const DEBUG_PROTOCOL: ServerCommand = {
  name: 'debug|protocol',
  arity: 3,
  flags: ADMIN,
  run(context, args): void {
    const sample = SAMPLES.get(args[2].toLatin1().toLowerCase());
    if (!sample) {
      throw new CommandError(
        `ERR Wrong protocol type name. Please use one of the following: ${[...SAMPLES.keys()].join('|')}`,
      );
    }
    sample(context);
  },
};
