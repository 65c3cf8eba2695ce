import { KIB } from '../../base/limits.js';
import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { LogPosition } from '../log-position.js';
import { BlockRef, checksumOf, DirectoryBlock } from './directory.js';
import type { Root, RootFields } from './root.js';
import type { BlockChange } from './shards.js';

/** A value up to this size may stand in the directory itself. */
const INLINE_BYTES = 384;
/** A block of the directory is split when it passes this size. */
const DIRECTORY_BYTES = 4 * KIB;
/** About what a reference takes. */
const REF_BYTES = 12;

type Child = readonly [key: string, ref: BlockRef];

export interface ValueOptions {
  /** Keeps it out of the directory, however small it is. */
  readonly isOwnBlock?: boolean;
  /** What decoding it would give, for the cache. */
  readonly decoded?: { readonly value: unknown; readonly weight: number } | undefined;
}

/** The changes that make the next root from `base`. It copies each block of the directory that they touch. */
export class Draft {
  /** The new blocks that are still to be written, and their size. */
  unwritten: BlockChange[] = [];
  unwrittenBytes = 0;
  /** The blocks that the next root no longer leads to. */
  readonly freed: BlockRef[] = [];
  private readonly edits = new Map<string, BlockRef | null>();
  private lastBlock: number;
  private bytes: number;

  constructor(readonly base: Root) {
    ({ lastBlock: this.lastBlock, bytes: this.bytes } = base.fields);
  }

  set(key: string, bytes: Buffer, { isOwnBlock, decoded }: ValueOptions = {}): void {
    const isInline = bytes.length <= INLINE_BYTES && !isOwnBlock;
    const ref = isInline
      ? new BlockRef(0, 0, bytes.length, bytes.toString('latin1'))
      : this.addBlock(bytes, decoded);
    this.edit(key, ref);
  }

  remove(key: string): void {
    this.edit(key, null);
  }

  /** Rewrites the directory. It yields often, so a caller that can pause must ask its pacer. */
  *finish(position: LogPosition): Task<RootFields> {
    const keys = [...this.edits.keys()].sort();
    let { top } = this.base.fields;
    if (keys.length > 0) {
      let level = yield* this.rewrite(top, keys);
      while (level.length > 1) level = yield* this.pack(false, level);
      top = level[0]?.[1];
    }
    const { lastBlock, bytes } = this;
    return { flush: this.base.fields.flush + 1, position, lastBlock, bytes, top };
  }

  private edit(key: string, ref: BlockRef | null): void {
    this.free(this.edits.get(key));
    this.edits.set(key, ref);
  }

  /** Gives the blocks that take the place of one, after the edits of some sorted keys. */
  private *rewrite(ref: BlockRef | undefined, keys: readonly string[]): Task<Child[]> {
    const block = ref ? this.base.directoryAt(ref) : new DirectoryBlock(true, [], []);
    const children = block.isLeaf
      ? this.editLeaf(block, keys)
      : yield* this.editChildren(block, keys);
    const isSame = children.length === block.refs.length;
    if (ref && isSame && children.every(([, child], i) => child === block.refs[i])) {
      return [[block.keys[0]!, ref]];
    }
    this.free(ref);
    // A top with one child is left out, so that the tree gets lower as it shrinks.
    const isNeedless = !block.isLeaf && children.length === 1 && ref === this.base.fields.top;
    return isNeedless ? children : yield* this.pack(block.isLeaf, children);
  }

  private editLeaf(leaf: DirectoryBlock, keys: readonly string[]): Child[] {
    const children: Child[] = [];
    let next = 0;
    for (const key of keys) {
      for (; next < leaf.keys.length && leaf.keys[next]! < key; next++) {
        children.push([leaf.keys[next]!, leaf.refs[next]!]);
      }
      if (leaf.keys[next] === key) this.free(leaf.refs[next++]);
      const ref = this.edits.get(key);
      if (ref) children.push([key, ref]);
    }
    for (; next < leaf.keys.length; next++) children.push([leaf.keys[next]!, leaf.refs[next]!]);
    return children;
  }

  private *editChildren(block: DirectoryBlock, keys: readonly string[]): Task<Child[]> {
    const children: Child[] = [];
    let start = 0;
    for (const [i, ref] of block.refs.entries()) {
      const bound = block.keys[i + 1];
      let end = start;
      while (end < keys.length && (bound === undefined || keys[end]! < bound)) end++;
      if (end === start) children.push([block.keys[i]!, ref]);
      else
        for (const child of yield* this.rewrite(ref, keys.slice(start, end))) children.push(child);
      start = end;
    }
    return children;
  }

  /** Writes entries into as few blocks as hold them, of about equal size and with two or more each. */
  private *pack(isLeaf: boolean, children: readonly Child[]): Task<Child[]> {
    const sizeOf = ([key, { inline }]: Child): number => key.length + REF_BYTES + inline.length;
    const total = children.reduce((sum, child) => sum + sizeOf(child), 0);
    const goal = total / Math.ceil(total / DIRECTORY_BYTES);
    const parents: Child[] = [];
    for (let start = 0, end = 0; start < children.length; start = end) {
      for (let bytes = 0; end < children.length && (bytes < goal || end - start < 2); end++) {
        bytes += sizeOf(children[end]!);
      }
      const some = children.slice(start, end);
      const [keys, refs] = [some.map(([key]) => key), some.map(([, ref]) => ref)];
      const value = new DirectoryBlock(isLeaf, keys, refs);
      parents.push([keys[0]!, this.addBlock(value.encode(), { value, weight: value.weight })]);
      chargeSteps(some.length >> 2);
      yield;
    }
    return parents;
  }

  private addBlock(bytes: Buffer, decoded: ValueOptions['decoded']): BlockRef {
    const number = ++this.lastBlock;
    const ref = new BlockRef(number, checksumOf(number, bytes), bytes.length);
    if (decoded) ref.slot = this.base.source.cache.add(number, decoded.value, decoded.weight);
    this.unwritten.push([number, bytes]);
    this.unwrittenBytes += bytes.length;
    this.bytes += bytes.length;
    return ref;
  }

  private free(ref: BlockRef | null | undefined): void {
    if (!ref || ref.number === 0) return;
    this.freed.push(ref);
    this.bytes -= ref.size;
  }
}
