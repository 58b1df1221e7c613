import type { Slice } from '../../base/slice.js';
import { RequestParser } from '../../encoding/resp/request-parser.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import { PayloadWriter } from '../../formats/rdb/dumped-value.js';
import type { EncodingOptions } from '../../formats/rdb/value-writer.js';
import type { Entry, Extras } from '../../model/entry.js';
import type { LossLedger } from '../../model/losses.js';
import { targetHas } from '../../model/target.js';
import { retained } from '../../model/value.js';
import type { Request } from '../../remote/connection.js';
import { expiriesOf, measure } from '../../types/core-registry.js';
import type { Capabilities } from './capabilities.js';
import type { KeyWork } from './pipeline.js';

/** How one key gets to the server. It holds copies, so it outlasts its entry. */
export interface KeyPlan extends KeyWork {
  method: 'restore' | 'commands';
  /** One RESTORE that sets all of the key or nothing, and that takes REPLACE. */
  atomic?: Request;
  /** Otherwise, what builds the key where there is none. */
  steps?: Iterable<Request>;
}

/** A server does nothing else while it takes a payload apart, and holds both it and the value meanwhile. */
export const MAX_PAYLOAD = 64 * 2 ** 20;
const RESTORE_WITH_ABSOLUTE_TIME = { redis: '5.0' };
const NO_EXTRAS: Extras = { functions: [], moduleAux: [] };

/** The words are borrowed. Databases are chosen elsewhere, so SELECT is left out. */
function* commandsIn(chunks: readonly Buffer[]): Iterable<Slice[]> {
  const parser = new RequestParser();
  for (const chunk of chunks) {
    parser.feed(chunk);
    for (let args = parser.next(); args; args = parser.next()) if (!args[0].isWord('select')) yield args;
  }
}

function* requestsIn(chunks: readonly Buffer[]): Iterable<Request> {
  for (const [name, ...args] of commandsIn(chunks)) yield [name.toLatin1(), ...args.map((arg) => arg.view())];
}

/** A hash goes with the last of its fields, which is no sooner than the first. */
function lastsUntil({ value, expireAt }: Entry): number {
  const ofFields = expiriesOf(value) ? measure(value).earliestExpiry : undefined;
  return Math.min(Number(expireAt ?? Infinity), Number(ofFields ?? Infinity));
}

/** Chooses between RESTORE and commands for each key, and records those that neither can carry. */
export class KeyPlanner {
  private readonly payloads: PayloadWriter;
  private readonly commands: AofWriter;
  private readonly hasAbsoluteTimes: boolean;
  private chunks: Buffer[] = [];

  constructor(
    private readonly server: Capabilities,
    encoding: EncodingOptions,
    private readonly losses: LossLedger,
  ) {
    this.payloads = new PayloadWriter(encoding);
    this.commands = new AofWriter((bytes, start, end) => {
      this.chunks.push(Buffer.from(bytes.subarray(start, end)));
    }, encoding);
    this.hasAbsoluteTimes = targetHas(server.target, RESTORE_WITH_ABSOLUTE_TIME);
  }

  plan(entry: Entry): KeyPlan | undefined {
    const { canRestore, maxWord } = this.server;
    entry.value = retained(entry.value);
    const payload = canRestore ? this.payloads.dump(entry.value, entry.metadata) : undefined;
    if (payload && payload.length <= Math.min(MAX_PAYLOAD, maxWord)) return this.byRestore(entry, payload);
    const chunks = this.encodeCommands(entry);
    const obstacle = this.obstacleTo(chunks);
    const size = chunks.reduce((total, chunk) => total + chunk.length, 0);
    if (!obstacle) {
      const [key, steps] = [entry.key.toBuffer(), requestsIn(chunks)];
      return { db: entry.db, key, size, lastsUntil: lastsUntil(entry), method: 'commands', steps };
    }
    if (payload && payload.length <= maxWord) return this.byRestore(entry, payload);
    this.losses.lose(obstacle, entry);
    return undefined;
  }

  private byRestore(entry: Entry, lentPayload: Slice): KeyPlan {
    const { db, expireAt } = entry;
    const key = entry.key.toBuffer();
    const payload = lentPayload.toBuffer();
    const size = key.length + payload.length;
    const plan: KeyPlan = { db, key, size, lastsUntil: lastsUntil(entry), method: 'restore' };
    const lasting: Request = ['RESTORE', key, 0, payload];
    if (!this.hasAbsoluteTimes) {
      plan.steps = expireAt === undefined ? [lasting] : [lasting, ['PEXPIREAT', key, String(expireAt)]];
    } else plan.atomic = expireAt === undefined ? lasting : ['RESTORE', key, String(expireAt), payload, 'ABSTTL'];
    return plan;
  }

  private encodeCommands(entry: Entry): Buffer[] {
    this.chunks = [];
    this.commands.write(entry);
    this.commands.end(NO_EXTRAS);
    return this.chunks;
  }

  private obstacleTo(chunks: readonly Buffer[]): string | undefined {
    const { canRestore, maxWord } = this.server;
    for (const args of commandsIn(chunks)) {
      if (!canRestore && args[0].isWord('restore')) return 'keys that only RESTORE can carry';
      if (args.some(({ length }) => length > maxWord)) {
        return `keys that need a word of more than ${maxWord} bytes (see proto-max-bulk-len)`;
      }
    }
    return undefined;
  }
}
