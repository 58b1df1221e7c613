import { Connection } from '../../remote/connection.js';
import { RefusedError, UnavailableError } from '../../remote/remote-error.js';
import { ReplicationLink } from '../../remote/replication-link.js';
import { backOff } from '../../remote/retry.js';
import { type Address, formatAddress } from '../../remote/url.js';
import type { ServerState } from '../server-state.js';
import type { PrimaryAccess } from './primary-access.js';
import { type ApplierParts, ReplicaApplier } from './replica-applier.js';

/** A replica's link to its primary. It reconnects, with back-off, until it is stopped. */
export class PrimaryLink {
  /** When the link was last lost, if it has ever been up. */
  lostAt: number | undefined;
  /** Whether the primary has sent what we cannot follow. Trying again would only have it save snapshots in vain. */
  hasGivenUp = false;
  private link: ReplicationLink | undefined;
  private applier: ReplicaApplier | undefined;
  private failures = 0;
  private lastWarning = '';
  private readonly stopping = new AbortController();

  constructor(
    private readonly server: ServerState,
    private readonly parts: ApplierParts,
    private readonly access: PrimaryAccess,
    readonly primary: Address,
  ) {
    void this.run();
  }

  /** The state under the name that ROLE shows. */
  get state(): 'connect' | 'connecting' | 'sync' | 'connected' {
    const names = { stopped: 'connect', connecting: 'connecting', syncing: 'sync', connected: 'connected' } as const;
    return names[this.link?.state ?? 'stopped'];
  }

  get isUp(): boolean {
    return this.state === 'connected';
  }

  get heardAt(): number | undefined {
    return this.isUp ? this.applier?.heardAt : undefined;
  }

  stop(): void {
    this.stopping.abort();
    this.link?.stop();
    this.applier?.close();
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
    const { backlog, settings } = server;
    const applier = new ReplicaApplier(server, this.parts, formatAddress(primary), () =>
      this.link?.reconnect('a client closed it'),
    );
    this.applier = applier;
    this.link = new ReplicationLink(applier, {
      connect: () => Connection.open(this.access.endpointOf(primary, settings)),
      position: backlog.position,
      listeningPort: settings.port || undefined,
      retries: 0,
    });
    try {
      await this.link.run();
    } finally {
      applier.close();
    }
  }

  private recover(error: Error): void {
    if (this.applier?.heardAt !== undefined) {
      this.lostAt = Date.now();
      this.failures = 0;
      this.lastWarning = '';
    }
    this.hasGivenUp = !(error instanceof UnavailableError || error instanceof RefusedError);
    // We may have stopped halfway through a transaction, from where nobody must resume.
    if (this.hasGivenUp) this.parts.stream.restart();
    const warning = this.hasGivenUp
      ? `no longer following ${formatAddress(this.primary)}: ${error.message}`
      : `${error.message}; trying again`;
    if (warning !== this.lastWarning) this.server.warn(warning);
    this.lastWarning = warning;
  }
}
