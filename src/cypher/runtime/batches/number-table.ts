const INITIAL_SLOTS = 8;
/** It is random, so that users cannot choose numbers whose hashes collide. */
const MULTIPLIER = (Math.random() * 2 ** 32) | 0x40000001;
const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);

/** A hash table from numbers, other than NaN, to codes, with open addressing. */
export class NumberTable {
  private keys = new Float64Array(INITIAL_SLOTS);
  /** One more than the code, so that 0 is a free slot. */
  private codes = new Int32Array(INITIAL_SLOTS);
  private shift = 32 - Math.log2(INITIAL_SLOTS);
  private size = 0;

  /** -1 if the key is absent. */
  find(key: number): number {
    return this.codes[this.slotOf(key)]! - 1;
  }

  /** The key must be absent. */
  add(key: number, code: number): void {
    if (2 * ++this.size > this.codes.length) this.grow();
    const slot = this.slotOf(key);
    this.keys[slot] = key;
    this.codes[slot] = code + 1;
  }

  private slotOf(key: number): number {
    const { keys, codes } = this;
    let word = key | 0;
    if (word !== key) {
      DOUBLE[0] = key;
      word = HALVES[0]! ^ Math.imul(HALVES[1]!, MULTIPLIER);
    }
    word = Math.imul(word, MULTIPLIER);
    let slot = Math.imul(word ^ (word >>> 15), 0x9e3779b1) >>> this.shift;
    while (codes[slot] !== 0 && keys[slot] !== key) slot = (slot + 1) & (codes.length - 1);
    return slot;
  }

  private grow(): void {
    const { keys, codes } = this;
    const doublings = codes.length < 2 ** 16 ? 2 : 1;
    this.keys = new Float64Array(codes.length << doublings);
    this.codes = new Int32Array(codes.length << doublings);
    this.shift -= doublings;
    for (let i = 0; i < codes.length; i++) {
      if (codes[i] === 0) continue;
      const slot = this.slotOf(keys[i]!);
      this.keys[slot] = keys[i]!;
      this.codes[slot] = codes[i]!;
    }
  }
}
