const SIZE_UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];
const DURATION_UNITS = [
  ['years', 365 * 86_400],
  ['days', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

/** A count with commas between the thousands, whatever the locale. */
export function formatCount(count: number | bigint): string {
  if (count > -1000 && count < 1000) return String(count);
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 key`, `2 keys`. */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}

export function formatSize(bytes: number): string {
  if (Math.abs(bytes) < 1024) return `${Math.round(bytes)} B`;
  const power = Math.min(Math.floor(Math.log2(Math.abs(bytes)) / 10), SIZE_UNITS.length);
  return `${(bytes / 1024 ** power).toFixed(1)} ${SIZE_UNITS[power - 1]}`;
}

/** A duration, rounded, in the largest unit of which it has at least two. */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.abs(milliseconds) / 1000;
  const [unit, length] = DURATION_UNITS.find(([, candidate]) => seconds >= 2 * candidate) ?? ['s', 1];
  return `${formatCount(Math.round(seconds / length))} ${unit}`;
}

export function formatShare(part: number, whole: number): string {
  return `${whole === 0 ? 0 : Math.round((100 * part) / whole)}%`;
}

const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

/** A bar for `part`, on a scale where `whole` takes `width` characters. */
export function formatBar(part: number, whole: number, width: number): string {
  const eighths = Math.round((8 * width * part) / whole);
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
}
