import { Slice } from '../../src/base/slice.js';
import { createEngine } from '../../src/commands/create-engine.js';
import { ReplyReader } from '../../src/encoding/resp/reply-reader.js';
import { Client } from '../../src/engine/client.js';
import { plainReply } from './connection.js';

/** An engine on a clock that stands at the present. */
export function liveEngine() {
  const engine = createEngine();
  engine.clock.now = Date.now();
  engine.clock.expiring = true;
  return engine;
}

/** Talks to an engine as `connect` does to a server, but synchronously. */
export function engineClient(engine = liveEngine()) {
  const client = new Client(engine);
  const send = (command) => {
    client.reply.out.length = 0;
    client.execute(command.map((word) => Slice.of(Buffer.isBuffer(word) ? word : String(word))));
    return new ReplyReader(client.reply.out.toBuffer()).next();
  };
  return { engine, client, send, call: (...command) => plainReply(send(command)) };
}
