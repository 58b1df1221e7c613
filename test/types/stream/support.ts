import { Slice } from '../../../src/base/slice.js';
import { StreamNodeReader } from '../../../src/types/stream/node-reader.js';
import { formatId } from '../../../src/types/stream/state.js';
import { engineClient } from '../../support/test-engine.js';

class StreamCollector {
  entries = [];

  streamNode(baseId, listpack) {
    const reader = new StreamNodeReader();
    reader.open(baseId, listpack);
    while (reader.next()) {
      const pairs = reader.values.slice(0, reader.fieldCount).map((value, i) => [reader.fields[i], value]);
      this.entries.push([formatId(reader.id), pairs.flat().map((word) => word.toLatin1())]);
    }
  }

  streamState(state) {
    this.state = state;
  }
}

export function contentOf(value) {
  const collector = new StreamCollector();
  value.visit(collector);
  const groups = collector.state.groups.map((group) => ({ ...group, pending: [...group.pending] }));
  return { entries: collector.entries, ...collector.state, groups };
}

export function streamAt({ client: { db } }, key) {
  return db.value(db.keys.find(Slice.of(key)));
}

/** An engine client with `run`, which takes commands as lines and gives the last one's reply. */
export function session(clock = {}) {
  const ours = engineClient();
  Object.assign(ours.engine.clock, clock);
  return { ...ours, run: (...lines) => lines.map((line) => ours.call(...line.split(' '))).at(-1) };
}

export const replaySession = (clock = {}) => session({ replaying: true, expiring: false, ...clock });

const textOf = (word) => (word instanceof Slice ? word.toLatin1() : String(word));

/** Records what the engine tells a server. */
export function observe({ engine }) {
  const seen = { log: [], events: [], changedKeys: [], waits: [] };
  engine.observer = {
    keyLookedUp() {},
    keyAdded() {},
    keyChanged: (_, key) => seen.changedKeys.push(textOf(key)),
    event: (_, event) => seen.events.push(event),
    propagate: (_, command) => seen.log.push(command.map(textOf)),
    block: (_, wait) =>
      seen.waits.push({ ...wait, keys: wait.keys.map(textOf), retryAs: wait.retryAs?.map(textOf) }) > 0,
  };
  return seen;
}
