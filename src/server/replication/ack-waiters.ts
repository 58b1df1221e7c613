import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import type { Client } from '../../engine/client.js';
import type { Blocking } from '../keyspace/blocking.js';
import type { Session } from '../session.js';
import type { AckKind, Replicas } from './replicas.js';
import type { ReplicationStream } from './replication-stream.js';

/** What WAIT or WAITAOF asks for. */
export interface AckRequest {
  what: AckKind;
  replicas: number;
  deadline: number;
  answer(reply: ReplyWriter, acked: number): void;
}

interface Pending {
  isMet(): boolean;
  timeoutReply(reply: ReplyWriter): void;
}

/** The clients in WAIT or WAITAOF, which wait for replicas to acknowledge the writes so far. */
export class AckWaiters {
  private readonly pending = new Map<Session, Pending>();

  constructor(
    private readonly stream: ReplicationStream,
    private readonly replicas: Replicas,
    private readonly blocking: Blocking,
  ) {}

  ask(client: Client, session: Session, { what, replicas: wanted, deadline, answer }: AckRequest): void {
    const { stream, replicas } = this;
    const offset = stream.changedAt;
    const isMet = (): boolean => replicas.countAcked(what, offset) >= wanted;
    const timeoutReply = (reply: ReplyWriter): void => answer(reply, replicas.countAcked(what, offset));
    if (isMet() || !client.block({ keys: [], type: 'string', deadline, timeoutReply })) timeoutReply(client.reply);
    else {
      this.pending.set(session, { isMet, timeoutReply });
      stream.requestAcks();
    }
  }

  /** Unblocks the clients that have enough acknowledgements, and forgets those that were unblocked otherwise. */
  review(): void {
    for (const [session, { isMet, timeoutReply }] of this.pending) {
      if (session.blocked?.timeoutReply !== timeoutReply) this.pending.delete(session);
      else if (isMet()) this.blocking.unblock(session);
    }
  }
}
