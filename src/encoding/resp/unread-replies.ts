import { ReplyWriter } from './reply-writer.js';

/** For a client whose replies nobody reads, as in a replay. It skips encoding the replies that most writes give. */
export class UnreadReplies extends ReplyWriter {
  override ok(): void {}

  override integer(): void {}

  override bulk(): void {}
}
