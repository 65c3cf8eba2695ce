const INITIAL_SLOTS = 16;
const GOLDEN_RATIO = 0x9e3779b1;

/** A set of nodes that numbers them from 0 as they are added. It is a hash table with open addressing. */
export class NodeNumbering {
  readonly ids: number[] = [];
  /** One more than a node's number, so that 0 is a free slot. */
  private slots = new Int32Array(INITIAL_SLOTS);
  private shift = 32 - Math.log2(INITIAL_SLOTS);

  get size(): number {
    return this.ids.length;
  }

  /** -1 if the node is absent. */
  find(node: number): number {
    const { slots, ids } = this;
    const mask = slots.length - 1;
    for (let slot = Math.imul(node, GOLDEN_RATIO) >>> this.shift; ; slot = (slot + 1) & mask) {
      const number = slots[slot]! - 1;
      if (number < 0 || ids[number] === node) return number;
    }
  }

  /** The node must be absent. */
  add(node: number): number {
    const number = this.ids.push(node) - 1;
    if (2 * number < this.slots.length) this.place(number);
    else this.grow();
    return number;
  }

  private place(number: number): void {
    const { slots } = this;
    let slot = Math.imul(this.ids[number]!, GOLDEN_RATIO) >>> this.shift;
    while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = number + 1;
  }

  private grow(): void {
    const doublings = this.slots.length < 2 ** 16 ? 3 : 1;
    this.slots = new Int32Array(this.slots.length << doublings);
    this.shift -= doublings;
    for (let number = 0; number < this.ids.length; number++) this.place(number);
  }
}
