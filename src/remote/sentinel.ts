import { Connection, type Endpoint, fieldsOf, withConnection } from './connection.js';
import { RefusedError } from './remote-error.js';
import { firstThatWorks } from './retry.js';
import { type Address, formatAddress } from './url.js';

export interface GroupMembers {
  primary: Address;
  /** The replicas that are up and in sync with the primary. */
  replicas: Address[];
}

function addressIn(fields: Map<string, unknown>): Address {
  return { host: String(fields.get('ip')), port: Number(fields.get('port')) };
}

function isHealthyReplica(fields: Map<string, unknown>): boolean {
  return String(fields.get('flags')) === 'slave' && String(fields.get('master-link-status')) === 'ok';
}

/** Sentinels often have no password though their servers do, so one is sent only after a NOAUTH. */
async function openSentinel(endpoint: Endpoint): Promise<Connection> {
  try {
    return await Connection.open({ ...endpoint, user: undefined, password: undefined });
  } catch (error) {
    if (!(error instanceof RefusedError && error.message.includes('NOAUTH'))) throw error;
  }
  const password = process.env.REDIS_TOOL_SENTINEL_PASSWORD;
  try {
    return await Connection.open(password ? { ...endpoint, user: undefined, password } : endpoint);
  } catch (error) {
    if (error instanceof RefusedError) error.hint = "Give the Sentinels' password in REDIS_TOOL_SENTINEL_PASSWORD.";
    throw error;
  }
}

/** The Sentinels of one monitored primary. */
export class SentinelGroup {
  /** The Sentinels that the user named, and those that they announce. The one that answered last is asked first. */
  private sentinels: readonly Address[];

  constructor(
    private readonly name: string,
    private readonly named: readonly Address[],
    private readonly endpointOf: (address: Address) => Endpoint,
  ) {
    this.sentinels = named;
  }

  members(): Promise<GroupMembers> {
    return firstThatWorks(this.sentinels, (address) =>
      withConnection(openSentinel(this.endpointOf(address)), (sentinel) => this.ask(sentinel, address)),
    );
  }

  private async ask(sentinel: Connection, address: Address): Promise<GroupMembers> {
    const primary = await sentinel.call<Buffer[] | null>('SENTINEL', 'get-master-addr-by-name', this.name);
    if (!primary) {
      const hint = 'SENTINEL MASTERS lists the names that it knows.';
      throw new RefusedError(`the Sentinel at ${sentinel.name} monitors nothing named "${this.name}"`, { hint });
    }
    const list = async (what: string): Promise<Map<string, unknown>[]> => {
      const reply = await sentinel.send(['SENTINEL', what, this.name]);
      return Array.isArray(reply) ? reply.map(fieldsOf) : [];
    };
    const [replicas, peers] = await Promise.all([list('slaves'), list('sentinels')]);
    const all = [address, ...this.named, ...peers.map(addressIn)];
    this.sentinels = [...new Map(all.map((known) => [formatAddress(known), known])).values()];
    return {
      primary: { host: String(primary[0]), port: Number(primary[1]) },
      replicas: replicas.filter(isHealthyReplica).map(addressIn),
    };
  }
}
