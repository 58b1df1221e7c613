import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Form, MemberVisitor, Span } from '../live/form.js';

/** How a reply lists members: alone, alternating with their scores, or as a pair for each. */
export type Shape = 'members' | 'flat' | 'pairs';

export function shapeFor(reply: ReplyWriter, withScores: boolean): Shape {
  if (!withScores) return 'members';
  return reply.protocol === 3 ? 'pairs' : 'flat';
}

export function memberWriter(reply: ReplyWriter, shape: Shape): MemberVisitor {
  return (member, score) => {
    if (shape === 'pairs') reply.array(2);
    reply.bulk(member);
    if (shape !== 'members') reply.double(score);
  };
}

/** Starts an array of `count` members, and returns a function that writes each. */
export function beginMembers(reply: ReplyWriter, count: number, shape: Shape): MemberVisitor {
  reply.array(shape === 'flat' ? 2 * count : count);
  return memberWriter(reply, shape);
}

export function replySpan(reply: ReplyWriter, set: Form, span: Span, descending: boolean, shape: Shape): void {
  set.each(span, descending, beginMembers(reply, span.end - span.start, shape));
}
