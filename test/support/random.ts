/** Seeded choices, for the commands of a workload. */
export class Random {
  constructor(seed) {
    this.state = Math.imul(seed, 0x9e3779b1) | 1;
  }

  below(limit) {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return (this.state >>> 0) % limit;
  }

  between(min, max) {
    return min + this.below(max - min + 1);
  }

  oneIn(odds) {
    return this.below(odds) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** Between `min` and `max` results of `make`, flattened. */
  some(min, max, make) {
    return Array.from({ length: this.between(min, max) }, make).flat();
  }

  /** The words, half of the time. */
  maybe(...words) {
    return this.oneIn(2) ? words : [];
  }

  /** One of a few keys of this type, and now and then one of another. */
  key(type) {
    const actual = this.oneIn(40) ? this.pick(['string', 'list', 'set', 'zset', 'hash', 'stream']) : type;
    return `${actual}:${this.below(5)}`;
  }

  /** Latin1 text, from a pool small enough to repeat, that covers every form in which a string is stored. */
  element() {
    const kind = this.below(20);
    if (kind < 9) return `e${this.below(40)}`;
    if (kind < 14) return String(this.between(-5, 30));
    if (kind < 16) return String(this.pick([1n, -1n]) * 2n ** BigInt(this.pick([7, 12, 15, 23, 31, 53, 63])) - 1n);
    if (kind < 19) return this.pick(['', '007', '-0', '+1', ' 1', '1.5', 'a\r\nb', '\x00\xff\xfe', 'M\xc3\xbcller']);
    return 'x'.repeat(this.pick([44, 45, 63, 64, 65, 300, 4096, 9000]));
  }

  /** Unix milliseconds, around the year 2100. */
  futureTime() {
    return 4102444800000 + this.below(1e9);
  }
}
