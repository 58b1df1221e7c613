import { UsageError } from './errors.js';
import { type Int64, writeDigits } from './numbers/integers.js';
import type { Slice } from './slice.js';

/** A Date; ISO 8601, which is UTC unless it has a zone; Unix seconds or milliseconds; or relative, as `10m ago`. */
export type Time = Date | string | number;

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d{1,9}))?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;
/** Unix times of 9 or 10 digits are seconds and those of 12 or 13 milliseconds: both span 1973 to 2286. */
const UNIX_SECONDS = /^\d{9,10}(\.\d+)?$/;
const UNIX_MILLISECONDS = /^\d{12,13}$/;
const MAX_DATE = 8.64e15;

function parseIso(text: string): number {
  const [, date, minutes = '00:00', seconds = ':00', fraction = '', zone = 'Z'] = ISO.exec(text) ?? [];
  const local = `${date}T${minutes}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  // Date would roll a day that does not exist over into the next month.
  if (new Date(`${local}Z`).toJSON() !== `${local}Z`) return Number.NaN;
  const [, hours, zoneMinutes = '00'] = /^([+-]\d\d):?(\d\d)?$/.exec(zone) ?? [];
  return Date.parse(hours ? `${local}${hours}:${zoneMinutes}` : `${local}Z`);
}

const RELATIVE = /^(?:now|(?:(-)|\+|in )(.+)|(.+) (ago))$/i;

/** Whether a time counts from now, and so is another moment each time that it is parsed. */
export const isRelativeTime = (time: unknown): time is string => typeof time === 'string' && RELATIVE.test(time.trim());

/** A relative time is a whole second, as a log's timestamps are. */
function parseRelative(text: string): number {
  const [, minus, signed, past, ago] = RELATIVE.exec(text) ?? [];
  const distance = durationOf(signed ?? past ?? '0');
  const time = Date.now() + ((minus ?? ago) ? -distance : distance);
  return Math.abs(time) <= MAX_DATE ? Math.floor(time / 1000) * 1000 : Number.NaN;
}

function parseText(text: string): number {
  if (RELATIVE.test(text)) return parseRelative(text);
  if (UNIX_SECONDS.test(text)) return Math.round(Number(text) * 1000);
  return UNIX_MILLISECONDS.test(text) ? Number(text) : parseIso(text);
}

/** Returns Unix milliseconds. Anything that could be read two ways, such as 03/04/2026, is refused. */
export function parseTime(time: Time): number {
  const milliseconds = time instanceof Date ? time.getTime() : parseText(String(time).trim());
  if (!Number.isNaN(milliseconds)) return milliseconds;
  throw new UsageError(`"${time}" is not a time, or not clearly one`, { hint: timeAdvice(String(time).trim()) });
}

function timeAdvice(text: string): string {
  if (durationOf(text) > 0) return `For a time in the past, write "${text} ago".`;
  if (/^\d\d:\d\d/.test(text)) return `Add the date, as in 2026-12-20T${text}. A time is UTC unless it has a zone.`;
  return 'Write it as 2026-12-20T14:02:00Z (UTC unless it has a zone), as "10m ago", or as Unix seconds or milliseconds.';
}

/** ISO 8601 in UTC, without a fraction of zero. A time beyond the calendar stays a number. */
export function isoTime(milliseconds: Int64): string {
  if (Math.abs(Number(milliseconds)) > MAX_DATE) return String(milliseconds);
  return new Date(Number(milliseconds)).toISOString().replace('.000Z', 'Z');
}

/** The last millisecond of the year 9999. */
export const LATEST_TIME = 253_402_300_799_999;
const calendar = new Date(0);

/** Like `isoTime`, but without allocating. */
export function assignIsoTime(into: Slice, milliseconds: Int64): Slice {
  if (milliseconds < 0 || milliseconds > LATEST_TIME) return into.assignLatin1(isoTime(milliseconds));
  const time = calendar.setTime(Number(milliseconds));
  const seconds = Math.floor(time / 1000) % 86_400;
  const { bytes } = into.assignLatin1(time % 1000 === 0 ? 'YYYY-MM-DDThh:mm:ssZ' : 'YYYY-MM-DDThh:mm:ss.fffZ');
  writeDigits(bytes, 0, 4, calendar.getUTCFullYear());
  writeDigits(bytes, 5, 7, calendar.getUTCMonth() + 1);
  writeDigits(bytes, 8, 10, calendar.getUTCDate());
  writeDigits(bytes, 11, 13, seconds / 3600);
  writeDigits(bytes, 14, 16, (seconds / 60) % 60);
  writeDigits(bytes, 17, 19, seconds % 60);
  if (time % 1000 !== 0) writeDigits(bytes, 20, 23, time % 1000);
  return into;
}

const MILLISECONDS_IN: Readonly<Record<string, number>> = { ms: 1, s: 1e3, m: 6e4, h: 3.6e6, d: 8.64e7, w: 6.048e8 };
/** A unit may be spelt out. Its first letter then names it, but for milliseconds. */
const DURATION_PART =
  /(\d+(?:\.\d+)?) ?(?:(ms|milliseconds?)|((?:second|sec|minute|min|hr|hour|day|week)s?|[smhdw])) ?/g;

/** In milliseconds, or NaN. */
function durationOf(text: string): number {
  if (text === '0') return 0;
  const parts = [...text.matchAll(DURATION_PART)];
  if (parts.length === 0 || text.replace(DURATION_PART, '') !== '') return Number.NaN;
  return parts.reduce((total, [, count, ms, unit]) => total + Number(count) * MILLISECONDS_IN[ms ? 'ms' : unit[0]], 0);
}

/** Returns milliseconds, which a number already is. Text needs its units, as in `90m` or `1d12h`. */
export function parseDuration(duration: number | string): number {
  if (typeof duration === 'number' && duration >= 0) return duration;
  const milliseconds = durationOf(String(duration).trim());
  if (!Number.isNaN(milliseconds)) return milliseconds;
  throw new UsageError(`"${duration}" is not a duration`, {
    hint: 'Give it with a unit, which is ms, s, m, h, d or w: for example 90m, 26h or 1d12h.',
  });
}
