const INITIAL_SLOTS = 16;
const GOLDEN_RATIO = 0x9e3779b1;
/** A set of this many nodes gets a bitmap, if that takes no more than `BITS_PER_NODE` for each. */
const BITMAP_NODES = 256;
const BITS_PER_NODE = 512;
const MAX_BITS = 2 ** 30;

/**
 * A set of nodes that numbers them from 0 as they are added. Numbers are found in a hash table with open
 * addressing. A large set also has a bitmap, and then fills the table only when a number is asked for.
 */
export class NodeNumbering {
  readonly ids: number[] = [];
  /** One more than a node's number, so that 0 is a free slot. It has the first `hashed` nodes. */
  private slots = new Int32Array(INITIAL_SLOTS);
  private hashed = 0;
  private shift = 32 - Math.log2(INITIAL_SLOTS);
  private bits: Int32Array | undefined = undefined;
  private greatest = 0;
  /** The size at which a missing bitmap is next considered. */
  private nextBitmapAt = BITMAP_NODES;

  get size(): number {
    return this.ids.length;
  }

  has(node: number): boolean {
    const { bits } = this;
    if (bits === undefined) return this.lookUp(node) >= 0;
    return node <= this.greatest && (bits[node >>> 5]! & (1 << node)) !== 0;
  }

  /** -1 if the node is absent. */
  find(node: number): number {
    return this.bits === undefined || this.has(node) ? this.lookUp(node) : -1;
  }

  /** The node must be absent. */
  add(node: number): number {
    const number = this.ids.push(node) - 1;
    if (node > this.greatest) this.greatest = node;
    const { bits } = this;
    if (bits !== undefined && node < 32 * bits.length) bits[node >>> 5]! |= 1 << node;
    else if (bits !== undefined || number >= this.nextBitmapAt) this.makeBitmap();
    return number;
  }

  private makeBitmap(): void {
    const range = 2 * this.greatest;
    this.nextBitmapAt = 2 * this.size;
    this.bits = undefined;
    if (range > Math.min(MAX_BITS, BITS_PER_NODE * this.size)) return;
    const bits = (this.bits = new Int32Array((range >>> 5) + 1));
    for (const node of this.ids) bits[node >>> 5]! |= 1 << node;
  }

  private lookUp(node: number): number {
    if (this.hashed < this.ids.length) this.hashRest();
    const { slots, ids } = this;
    const mask = slots.length - 1;
    for (let slot = Math.imul(node, GOLDEN_RATIO) >>> this.shift; ; slot = (slot + 1) & mask) {
      const number = slots[slot]! - 1;
      if (number < 0 || ids[number] === node) return number;
    }
  }

  private hashRest(): void {
    const { ids } = this;
    if (2 * ids.length > this.slots.length) {
      this.shift = Math.clz32(ids.length) - (ids.length < 2 ** 14 ? 3 : 1);
      this.slots = new Int32Array(2 ** (32 - this.shift));
      this.hashed = 0;
    }
    const { slots, shift } = this;
    while (this.hashed < ids.length) {
      let slot = Math.imul(ids[this.hashed]!, GOLDEN_RATIO) >>> shift;
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = ++this.hashed;
    }
  }
}
