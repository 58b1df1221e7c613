import { Connection } from '../../remote/connection.js';
import { RefusedError, UnavailableError } from '../../remote/remote-error.js';
import { ReplicationLink } from '../../remote/replication-link.js';
import { backOff } from '../../remote/retry.js';
import { type Address, formatAddress } from '../../remote/url.js';
import type { ServerState } from '../server-state.js';
import type { PrimaryAccess } from './primary-access.js';
import { type ApplierParts, Mirror } from './replica-applier.js';

/** Keeps the server linked to one primary, for as long as it is that one's replica. */
export class Upstream {
  /** When the link was last lost, if it has ever been up. */
  lostAt: number | undefined;
  /** Whether the primary has sent what we cannot follow. Trying again would only have it save snapshots in vain. */
  hasGivenUp = false;
  private link: ReplicationLink | undefined;
  private mirror: Mirror | undefined;
  private failures = 0;
  private lastComplaint = '';
  private readonly stopping = new AbortController();

  constructor(
    private readonly server: ServerState,
    private readonly parts: ApplierParts,
    private readonly access: PrimaryAccess,
    readonly primary: Address,
  ) {
    void this.run();
  }

  /** As ROLE names it. */
  get state(): 'connect' | 'connecting' | 'sync' | 'connected' {
    const names = { stopped: 'connect', connecting: 'connecting', syncing: 'sync', connected: 'connected' } as const;
    return names[this.link?.state ?? 'stopped'];
  }

  get isUp(): boolean {
    return this.state === 'connected';
  }

  get heardAt(): number | undefined {
    return this.isUp ? this.mirror?.heardAt : undefined;
  }

  stop(): void {
    this.stopping.abort();
    this.link?.stop();
    this.mirror?.close();
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted && !this.hasGivenUp) {
      await this.attempt().catch((error: Error) => signal.aborted || this.recover(error));
      await backOff(this.failures++, signal);
    }
  }

  private async attempt(): Promise<void> {
    const { server, primary } = this;
    const { history, settings } = server;
    const mirror = new Mirror(server, this.parts, formatAddress(primary), () =>
      this.link?.reconnect('a client closed it'),
    );
    this.mirror = mirror;
    this.link = new ReplicationLink(mirror, {
      connect: () => Connection.open(this.access.endpointOf(primary, settings)),
      position: history.position,
      listeningPort: settings.port || undefined,
      retries: 0,
    });
    try {
      await this.link.run();
    } finally {
      mirror.close();
    }
  }

  private recover(error: Error): void {
    if (this.mirror?.heardAt !== undefined) {
      this.lostAt = Date.now();
      this.failures = 0;
      this.lastComplaint = '';
    }
    this.hasGivenUp = !(error instanceof UnavailableError || error instanceof RefusedError);
    // We may have stopped halfway through a transaction, from where nobody must resume.
    if (this.hasGivenUp) this.parts.stream.restart();
    const complaint = this.hasGivenUp
      ? `no longer following ${formatAddress(this.primary)}: ${error.message}`
      : `${error.message}; trying again`;
    if (complaint !== this.lastComplaint) this.server.warn(complaint);
    this.lastComplaint = complaint;
  }
}
