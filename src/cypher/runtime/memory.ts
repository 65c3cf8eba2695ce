import { checkMemory, MEMORY_STEP_BYTES } from '../../base/memory-budget.js';
import type { UserMemory } from '../../base/memory-budget.js';
import type { Value, ValueList } from '../../values/value.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import { LARGE_VALUE_BYTES, sizeOf } from '../value-size.js';

const MAX_BYTES = QUERY_LIMITS.memoryBytes.max;
const ROW_BYTES = 48;
const SLOT_BYTES = 8;
const MEMBER_BYTES = 128;

/** The estimated memory that one run holds. The estimate also says when to ask the process's budget. */
export class Memory {
  private bytes = 0;
  private uncheckedBytes = 0;

  constructor(private user?: UserMemory) {}

  change(bytes: number): void {
    if (this.user) this.user.bytes += bytes;
    if ((this.bytes += bytes) > MAX_BYTES) throw limitExceeded('memoryBytes');
    if (bytes > 0) this.noteMade(bytes, 0);
  }

  /** Notes new bytes in a value that no operator holds yet, and that has `wholeBytes` by now. */
  noteMade(bytes: number, wholeBytes = bytes): void {
    if ((this.uncheckedBytes += bytes) >= MEMORY_STEP_BYTES) this.check(wholeBytes);
  }

  check(moreBytes = 0): void {
    this.uncheckedBytes = 0;
    checkMemory(this.bytes + moreBytes);
    this.user?.check(this.bytes);
  }

  /** Call when the run has ended, however it did. */
  close(): void {
    if (this.user) this.user.bytes -= this.bytes;
    this.user = undefined;
  }
}

/**
 * The memory that one stage has reserved. A large value that many of its rows share counts once.
 */
export class MemoryReservation {
  bytes = 0;
  private large: Set<Value> | undefined;

  constructor(private readonly memory: Memory) {}

  addBytes(bytes: number): void {
    this.bytes += bytes;
    this.memory.change(bytes);
  }

  add(value: Value): void {
    this.addBytes(this.unreservedSize(value));
  }

  /** A value as a key in a hash table. */
  addMember(value: Value): void {
    this.addBytes(MEMBER_BYTES + sizeOf(value));
  }

  addRow(row: ValueList): void {
    let bytes = ROW_BYTES + SLOT_BYTES * row.length;
    for (const value of row) if (value !== null) bytes += this.unreservedSize(value);
    this.addBytes(bytes);
  }

  release(): void {
    this.addBytes(-this.bytes);
    this.large = undefined;
  }

  private unreservedSize(value: Value): number {
    const bytes = sizeOf(value);
    if (bytes < LARGE_VALUE_BYTES) return bytes;
    this.large ??= new Set();
    if (this.large.has(value)) return SLOT_BYTES;
    this.large.add(value);
    return bytes;
  }
}
