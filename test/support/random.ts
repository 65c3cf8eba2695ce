/** A seeded generator (sfc32), so that a failure can be replayed. */
export class Random {
  private a = 0x9e3779b9;
  private b = 0x243f6a88;
  private c = 0xb7e15162;
  private d: number;

  constructor(readonly seed: number) {
    this.d = seed | 0;
    for (let i = 0; i < 20; i++) this.next();
  }

  /** From 0 up to 1. */
  next = () => {
    const sum = (((this.a + this.b) | 0) + this.d) | 0;
    this.d = (this.d + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  };

  /** From `min` to `max`, both included. */
  int(min: number, max: number) {
    return min + Math.floor(this.next() * (max - min + 1));
  }

  chance(probability: number) {
    return this.next() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.int(0, items.length - 1)];
  }

  /** Base64 of random bytes, which LevelDB's compression cannot shrink. */
  text(length: number) {
    const words = Uint32Array.from({ length: Math.ceil(length / 5) }, () => this.next() * 2 ** 32);
    return Buffer.from(words.buffer).toString('base64').slice(0, length);
  }
}

/** The seed in GRAPHDB_TEST_SEED, or a new one. Tests put it in their names. */
export function testSeed() {
  return Number(process.env.GRAPHDB_TEST_SEED ?? Math.floor(Math.random() * 2 ** 31));
}
