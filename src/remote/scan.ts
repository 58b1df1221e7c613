import { DamageError, locate, type Warn } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import type { ByteSink } from '../cursors/byte-writer.js';
import { openPayload } from '../encoding/rdb/dump-payload.js';
import { readDumpedValue } from '../formats/rdb/dumped-value.js';
import { RdbWriter } from '../formats/rdb/rdb-writer.js';
import { oldestWriterOf } from '../formats/rdb/snapshot-facts.js';
import { FingerprintIndex, NOT_INDEXED } from '../hashing/fingerprint-index.js';
import { Fingerprint } from '../hashing/hash.js';
import { blankEntry, type Extras } from '../model/entry.js';
import { FEATURE, oldestTargetWith, type Target } from '../model/target.js';
import { type Connection, ErrorReply, type Request } from './connection.js';
import { forbidsCommand, replyError } from './remote-error.js';
import { isClusterNode, serverLibraries, serverTarget, serverTime, usedDatabases } from './server-facts.js';

/** The COUNT of each SCAN. All values of one page are in memory at once. */
const PAGE_SIZE = 256;
const NO_EXPIRY = -1;
const NO_KEY = -2;
const REDIRECTION = /^(MOVED|ASK) /;
const STALE_REPLICA = 'this is a replica that has no link to its primary, so its data may be old or incomplete';

interface DumpedKey {
  key: Buffer;
  payload: Buffer;
  expireAt: number | undefined;
}

/** Detects the keys that SCAN returns more than once, by two 64-bit fingerprints of each name. */
class SeenKeys {
  private readonly index = new FingerprintIndex();
  private readonly first = new Fingerprint();
  private readonly second = new Fingerprint();

  /** Says whether the key is new. */
  add(key: Buffer): boolean {
    const { index, first, second } = this;
    const name = Slice.of(key);
    first.reset().bytes(name).finish();
    second.reset().word(1).bytes(name).finish();
    for (let row = index.find(first); row !== NOT_INDEXED; row = index.find(first, row)) {
      if (index.hasContent(row, second)) return false;
    }
    index.add(first, second);
    return true;
  }
}

class Scanner {
  private writer: RdbWriter | undefined;
  private target: Target | undefined;
  private startedAt = 0;
  private hasExpireTime = false;
  private readonly extras: Extras = { functions: [], moduleAux: [] };

  constructor(
    private readonly server: Connection,
    private readonly sink: ByteSink,
  ) {}

  async run(warn: Warn): Promise<void> {
    const { server, extras } = this;
    this.target = await serverTarget(server);
    this.startedAt = await serverTime(server);
    const probe = await server.send(['PEXPIRETIME', '']);
    this.hasExpireTime = !(probe instanceof ErrorReply && forbidsCommand(probe.text));
    // Without READONLY, a cluster's replica redirects to its primary.
    if (await isClusterNode(server)) await server.send(['READONLY']);
    const libraries = await serverLibraries(server);
    if (libraries instanceof ErrorReply)
      warn(
        `function libraries, if there are any, are left out, since the server refuses FUNCTION LIST: ${libraries.text}`,
      );
    else extras.functions = libraries;
    if ((await server.info('replication')).get('master_link_status') === 'down') warn(STALE_REPLICA);
    for await (const db of this.databases()) await this.scanDatabase(db);
    (this.writer ?? this.begin(this.target ?? oldestTargetWith([FEATURE.functions]))).end(extras);
  }

  /** Selects and yields each database that has keys, or each that exists if the server does not allow INFO. */
  private async *databases(): AsyncIterable<number> {
    const { server } = this;
    const used = await usedDatabases(server);
    for (const db of used ?? [0]) {
      if (db !== 0) await server.call('SELECT', db);
      yield db;
    }
    for (let db = 1; !used; db++) {
      const reply = await server.send(['SELECT', db]);
      if (!(reply instanceof ErrorReply)) yield db;
      else if (reply.text.startsWith('NOPERM')) throw replyError(server.name, 'INFO and SELECT', reply.text);
      else return;
    }
  }

  private async scanDatabase(db: number): Promise<void> {
    const seen = new SeenKeys();
    let cursor = '0';
    do {
      const [next, keys] = await this.server.call<[Buffer, Buffer[]]>('SCAN', cursor, 'COUNT', PAGE_SIZE);
      const now = this.hasExpireTime ? undefined : await serverTime(this.server);
      const page = await Promise.all(keys.filter((key) => seen.add(key)).map((key) => this.dump(db, key, now)));
      for (const dumped of page) if (dumped) this.write(db, dumped);
      cursor = String(next);
    } while (cursor !== '0');
  }

  /**
   * Undefined for a key that no longer exists. `now` is the server's time, given if it has only PTTL and no
   * PEXPIRETIME.
   */
  private async dump(db: number, key: Buffer, now: number | undefined): Promise<DumpedKey | undefined> {
    const [payload, time] = await Promise.all([
      this.ask<Buffer>(db, ['DUMP', key]),
      this.ask<number>(db, [now === undefined ? 'PEXPIRETIME' : 'PTTL', key]),
    ]);
    if (payload === null || time === null || time === NO_KEY) return undefined;
    return { key, payload, expireAt: time === NO_EXPIRY ? undefined : time + (now ?? 0) };
  }

  /**
   * Sends a request, and again after ASKING if redirected: only then does a node show the keys of a slot that it is
   * importing.
   */
  private async ask<Reply>(db: number, request: Request): Promise<Reply | null> {
    const { server } = this;
    let reply = await server.send(request);
    if (reply instanceof ErrorReply && REDIRECTION.test(reply.text)) {
      [, reply] = await Promise.all([server.send(['ASKING']), server.send(request)]);
    }
    if (!(reply instanceof ErrorReply)) return reply as Reply | null;
    if (reply.text.startsWith('ASK ')) return null;
    throw locate(replyError(server.name, request[0], reply.text), { db, key: request[1] as Buffer });
  }

  private write(db: number, { key, payload, expireAt }: DumpedKey): void {
    try {
      const opened = openPayload(Slice.of(payload));
      if (!opened) throw new DamageError("the server's reply to DUMP has a wrong checksum");
      const { value, metadata } = readDumpedValue(opened);
      // A payload shows the server's RDB version more reliably than INFO does.
      const { target } = this;
      const writer =
        this.writer ?? this.begin(target?.rdbVersion === opened.version ? target : oldestWriterOf(opened.version));
      writer.write(Object.assign(blankEntry(value), { db, key: Slice.of(key), expireAt, metadata }));
    } catch (error) {
      throw locate(error, { db, key });
    }
  }

  private begin(target: Target): RdbWriter {
    this.writer = new RdbWriter(this.sink, { target, keepEncodings: true, time: this.startedAt });
    this.writer.begin(this.extras);
    return this.writer;
  }
}

/** Writes a snapshot from SCAN and DUMP. Each key is consistent in itself, but they are read at different times. */
export function scanSnapshot(server: Connection, sink: ByteSink, warn: Warn): Promise<void> {
  return new Scanner(server, sink).run(warn);
}
