import {
  checkMemory,
  heapLimitBytes,
  isMemoryShort,
  LARGE_BYTES,
  MEMORY_STEP_BYTES,
} from '../../base/memory-budget.js';
import type { UserMemory } from '../../base/memory-budget.js';
import type { Pacer } from '../../base/pacer.js';
import type { Value, ValueList } from '../../values/value.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import { LARGE_VALUE_BYTES, sizeOf } from '../value-size.js';
import { SpillFile, SpillFiles } from './spill/spill-file.js';
import type { SpillSpace } from './spill/spill-file.js';

const MAX_BYTES = QUERY_LIMITS.memoryBytes.max;
const ROW_BYTES = 48;
const SLOT_BYTES = 8;
const MEMBER_BYTES = 128;
/** A run spills before it holds this share of the heap's limit. */
const SPILL_HEAP_SHARE = 1 / 8;

/** The estimated memory that one run holds. The estimate also says when to ask the process's budget. */
export class Memory {
  /** Past this, the run's stages spill. */
  readonly spillBytes: number;
  private bytes = 0;
  private uncheckedBytes = 0;
  /** Whether the process was short of memory at the last check. */
  private isShort = false;
  private files: SpillFiles | undefined;

  /** Without a `space`, nothing spills. */
  constructor(
    spillBytes: number,
    private user?: UserMemory,
    private readonly space?: SpillSpace,
  ) {
    this.spillBytes = Math.min(spillBytes, heapLimitBytes() * SPILL_HEAP_SHARE);
  }

  /**
   * Whether a stage that holds so much should move it to disk. One with a small part of the run's memory
   * should not. When the process is short, a stage spills before it counts as large work, which is refused first.
   */
  shouldSpill(heldBytes: number): boolean {
    const isOver = this.bytes > this.spillBytes && heldBytes > this.spillBytes / 8;
    return (isOver || (this.isShort && heldBytes > LARGE_BYTES / 4)) && this.space !== undefined;
  }

  /** The file is closed with the run at the latest. */
  newFile(pacer: Pacer): SpillFile {
    return new SpillFile((this.files ??= new SpillFiles(this.space!)), pacer);
  }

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
    this.isShort = isMemoryShort();
    this.user?.check(this.bytes);
  }

  /** Call when the run has ended, however it did. */
  close(): void {
    if (this.user) this.user.bytes -= this.bytes;
    this.user = undefined;
    this.files?.close();
  }
}

/**
 * The memory that one stage has reserved. A large value that many of its rows share counts once.
 */
export class MemoryReservation {
  bytes = 0;
  private large: Set<Value> | undefined;

  constructor(private readonly memory: Memory) {}

  get shouldSpill(): boolean {
    return this.memory.shouldSpill(this.bytes);
  }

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

  /** `ownBytes` is what the row takes apart from its values. */
  addRow(row: ValueList, ownBytes = ROW_BYTES + SLOT_BYTES * row.length): void {
    let bytes = ownBytes;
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
