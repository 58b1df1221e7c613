import type { Slice } from '../../../../base/slice.js';
import type { Client } from '../../../../engine/client.js';
import { CommandError, WRONG_TYPE } from '../../../../engine/command-error.js';
import { lookupRead, lookupWrite } from '../../live.js';
import type { Series } from '../series.js';
import { TIME_SERIES } from '../type.js';
import { seriesError } from './arguments.js';

const NO_SERIES = seriesError('the key does not exist');
const NOT_A_SERIES = new CommandError(`ERR ${WRONG_TYPE.message}`);

/** A key's series, if the key exists. The module has its own errors for a key of another type. */
export function findSeries(
  client: Client,
  key: Slice,
  purpose: 'read' | 'write',
  wrongType = NOT_A_SERIES,
): Series | undefined {
  try {
    return purpose === 'read' ? lookupRead(client, key, TIME_SERIES) : lookupWrite(client, key, TIME_SERIES);
  } catch (error) {
    throw error === WRONG_TYPE ? wrongType : error;
  }
}

export function existingSeries(client: Client, key: Slice, purpose: 'read' | 'write'): Series {
  const series = findSeries(client, key, purpose);
  if (series) return series;
  throw NO_SERIES;
}
