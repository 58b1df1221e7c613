import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import type { Client } from '../../engine/client.js';
import type { Blocking } from '../keyspace/blocking.js';
import type { Session } from '../session.js';
import type { Confirmation, Replicas } from './replicas.js';
import type { ReplicationStream } from './replication-stream.js';

/** What WAIT or WAITAOF asks for. */
export interface Question {
  what: Confirmation;
  replicas: number;
  deadline: number;
  answer(reply: ReplyWriter, confirmed: number): void;
}

interface Pending {
  isMet(): boolean;
  timeoutReply(reply: ReplyWriter): void;
}

/** The clients that wait for replicas to confirm the changes so far. */
export class Confirmations {
  private readonly pending = new Map<Session, Pending>();

  constructor(
    private readonly stream: ReplicationStream,
    private readonly replicas: Replicas,
    private readonly blocking: Blocking,
  ) {}

  ask(client: Client, session: Session, { what, replicas: wanted, deadline, answer }: Question): void {
    const { stream, replicas } = this;
    const offset = stream.changedAt;
    const isMet = (): boolean => replicas.countConfirmed(what, offset) >= wanted;
    const timeoutReply = (reply: ReplyWriter): void => answer(reply, replicas.countConfirmed(what, offset));
    if (isMet() || !client.block({ keys: [], type: 'string', deadline, timeoutReply })) timeoutReply(client.reply);
    else {
      this.pending.set(session, { isMet, timeoutReply });
      stream.requestConfirmations();
    }
  }

  /** Answers those that have what they wanted, and forgets those whose wait has ended otherwise. */
  review(): void {
    for (const [session, { isMet, timeoutReply }] of this.pending) {
      if (session.waiter?.timeoutReply !== timeoutReply) this.pending.delete(session);
      else if (isMet()) this.blocking.interrupt(session);
    }
  }
}
