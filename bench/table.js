export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
export const cost = ({ seconds, megabytes }) =>
  `${seconds.toFixed(seconds < 0.2 ? 3 : 2)} s, ${Math.round(megabytes)} MB`;
