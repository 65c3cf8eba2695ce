const BITS_PER_PAIR = 8;
const PROBES = 6;
const MAX_BITS = 2 ** 32;

/** A Bloom filter of pairs of IDs. It lets 0.8% of absent pairs pass when four fifths full, and 2.2% when full. */
export class BloomFilter {
  /** About how many different pairs it holds. */
  size = 0;
  private readonly words: Int32Array;
  private readonly bits: number;

  constructor(readonly capacity: number) {
    this.words = new Int32Array(Math.ceil(Math.min(capacity * BITS_PER_PAIR, MAX_BITS) / 32));
    this.bits = 32 * this.words.length;
  }

  get bytes(): number {
    return this.words.byteLength;
  }

  add(a: number, b: number): void {
    if (!this.probe(a, b, true)) this.size++;
  }

  mayHave(a: number, b: number): boolean {
    return this.probe(a, b, false);
  }

  /** Whether all of the pair's bits were set. */
  private probe(a: number, b: number, sets: boolean): boolean {
    const { words, bits } = this;
    const first = mixId(mixId(0x1b873593, a), b) >>> 0;
    const stride = mixId(mixId(0x2c1b3c6d, b), a) >>> 0;
    let wereSet = true;
    for (let i = 0; i < PROBES && (wereSet || sets); i++) {
      const bit = (first + i * stride) % bits;
      const mask = 1 << (bit & 31);
      wereSet &&= (words[bit >>> 5]! & mask) !== 0;
      if (sets) words[bit >>> 5]! |= mask;
    }
    return wereSet;
  }
}

function mixId(hash: number, id: number): number {
  return mix(mix(hash ^ id) ^ (id / 2 ** 32));
}

function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}
