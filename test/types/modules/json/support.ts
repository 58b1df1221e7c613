import { Slice } from '../../../../src/base/slice.js';
import { Crc64 } from '../../../../src/hashing/crc64.js';
import { parseTarget } from '../../../../src/model/target.js';
import { ModuleWriter } from '../../../../src/types/modules/module-io.js';
import { rdbBytes, snapshotFile } from '../../../support/files.js';
import { engineClient } from '../../../support/test-engine.js';

export const SERVERS = ['redis-7.4', 'redis-8.6', 'redis-8.8', 'valkey-9.1'];

/** An engine that answers as that server, or as for data that names none. */
export function engineAs(server) {
  const ours = engineClient();
  ours.engine.writer = server && parseTarget(server);
  return ours;
}

/** A document's RDB bytes. A field is a string, a Buffer, an integer, or `{ double }`. */
export function documentBytes(encver, ...fields) {
  const io = new ModuleWriter().begin({ owner: 'ReJSON-RL', encver });
  for (const field of fields) {
    if (typeof field === 'string' || Buffer.isBuffer(field)) io.string(Slice.of(field));
    else if (typeof field === 'object') io.double(field.double);
    else io.unsigned(field);
  }
  return io.end();
}

/** A snapshot with one document, under the key `doc`. */
export const snapshotOf = (bytes, header = 'REDIS0011') => snapshotFile(header, rdbBytes(7, 'doc', bytes));

export function dumpPayloadOf(bytes) {
  const body = rdbBytes(7, bytes, 11, 0);
  const checksum = Buffer.alloc(8);
  checksum.writeBigUInt64LE(new Crc64().update(body, 0, body.length).value);
  return Buffer.concat([body, checksum]);
}
