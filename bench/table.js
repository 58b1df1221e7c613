export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
export const cost = ({ seconds, megabytes }) =>
  `${seconds.toFixed(seconds < 0.2 ? 3 : 2)} s, ${Math.round(megabytes)} MB`;

/** One that is over its limit makes the exit status 1. */
export function ratio(ours, theirs, limit) {
  if (limit === undefined) return '';
  if (ours > theirs * limit) process.exitCode = 1;
  return `${(ours / theirs).toFixed(2)}x${ours > theirs * limit ? ` (**over** ${limit}x)` : ''}`;
}

/** For a limit on memory that does not depend on a rival. */
export function megabytes(ours, limit) {
  if (limit === undefined) return '';
  if (ours > limit) process.exitCode = 1;
  return ours > limit ? `**over** ${limit} MB` : `within ${limit} MB`;
}
