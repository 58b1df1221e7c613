import { ReplyWriter } from './reply-writer.js';

/** For a client whose replies nobody reads. It leaves out those that nearly every write ends with. */
export class UnreadReplies extends ReplyWriter {
  override ok(): void {}

  override integer(): void {}

  override bulk(): void {}
}
