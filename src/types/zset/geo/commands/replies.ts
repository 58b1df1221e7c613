import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import type { Point } from '../geohash.js';

export function replyPoint(reply: ReplyWriter, { longitude, latitude }: Point): void {
  reply.array(2);
  for (const degrees of [longitude, latitude]) reply.doubleText(degrees.toFixed(17).replace(/\.?0+$/, ''));
}

/** Four decimal places, with a tie going to the even one. */
export function replyDistance(reply: ReplyWriter, distance: number): void {
  const scaled = distance * 1e4;
  const rounded = scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled);
  reply.text((rounded / 1e4).toFixed(4));
}
