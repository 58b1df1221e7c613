const inPairs = (flat) => flat.flatMap((item, index) => (index % 2 ? [] : [[item, flat[index + 1]]]));
const asObject = (flat) => Object.fromEntries(inPairs(flat));

function streamState(reply) {
  const stream = asObject(reply);
  const groups = stream.groups.map(asObject).map((group) => ({
    name: group.name,
    lastId: group['last-delivered-id'],
    pending: group.pending,
    consumers: group.consumers.map((consumer) => asObject(consumer).name),
  }));
  return { entries: stream.entries, lastId: stream['last-generated-id'], added: stream['entries-added'], groups };
}

const READERS = {
  string: (call, key) => call('GET', key),
  list: (call, key) => call('LRANGE', key, 0, -1),
  set: async (call, key) => (await call('SMEMBERS', key)).sort(),
  hash: async (call, key) => inPairs(await call('HGETALL', key)).sort(([a], [b]) => (a < b ? -1 : 1)),
  // Servers print the same score in different ways.
  zset: async (call, key) =>
    inPairs(await call('ZRANGE', key, 0, -1, 'WITHSCORES')).map(([member, score]) => [
      member,
      Number(score.replace('inf', 'Infinity')) + 0,
    ]),
  stream: async (call, key) => streamState(await call('XINFO', 'STREAM', key, 'FULL', 'COUNT', 0)),
};

/** All that a real server or an `engineClient` holds, read with Redis 7.0's commands, in a form to compare. */
export async function serverState({ call }) {
  const state = {
    functions: (await call('FUNCTION', 'LIST', 'WITHCODE')).map((library) => asObject(library).library_code).sort(),
  };
  for (let db = 15; db >= 0; db--) {
    await call('SELECT', db);
    for (const key of await call('KEYS', '*')) {
      const type = await call('TYPE', key);
      state[`${db} ${key}`] = {
        type,
        expireAt: await call('PEXPIRETIME', key),
        value: await READERS[type]?.(call, key),
      };
    }
  }
  return state;
}
