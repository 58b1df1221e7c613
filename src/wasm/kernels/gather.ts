import { GATHER_SLACK } from '../constants';

/** Copies each range to its place after `out`, in order. It also overwrites up to GATHER_SLACK bytes after each. */
export function gather(origin: usize, starts: usize, ends: usize, count: usize, places: usize, out: usize): void {
  for (let cell: usize = 0; cell < 4 * count; cell += 4) {
    const end = origin + load<u32>(ends + cell);
    let to = out + load<u32>(places + cell);
    for (let from = origin + load<u32>(starts + cell); from < end; from += GATHER_SLACK, to += GATHER_SLACK) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    }
  }
}
