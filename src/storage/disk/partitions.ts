/**
 * How a group lies in the directory. It is cut into _partitions_ of bounded size, so a hub or a group of
 * wide records takes several. Each has a _base_ block, and may have a _delta_ with the changes since the
 * base was written. A small write rewrites only the delta, until that is _folded_ into the base.
 *
 * A base's key is the letter of its kind and then its first ID, or the place of its first entry. Its
 * delta has the same key and a plus sign. The first partition also takes what comes before its key.
 */
import type { BlockRef } from '../blocks/directory.js';
import type { Draft } from '../blocks/draft.js';
import type { Root } from '../blocks/root.js';
import { firstIdOf, GROUP_SIZE, kindOf, NUMBER_BYTES } from '../cells/keys.js';
import { numberPart, numbersIn } from '../cells/keys.js';
import type { GroupKey } from '../cells/keys.js';

const DELTA_SUFFIX = '+';

export interface Partition {
  readonly key: string;
  /** The numbers in its key. */
  readonly low: readonly number[];
  readonly base: BlockRef;
  delta: BlockRef | undefined;
}

export function readPartitions(root: Root, group: GroupKey): Partition[] {
  const first = firstIdOf(group);
  const partitions: Partition[] = [];
  const past = `${partitionKey(group, [first + GROUP_SIZE - 1])}\u0100`;
  for (const [key, ref] of root.range(partitionKey(group, [first]), past)) {
    if ((key.length - 1) % NUMBER_BYTES !== 0) partitions.at(-1)!.delta = ref;
    else partitions.push({ key, low: numbersIn(key, 1), base: ref, delta: undefined });
  }
  return partitions;
}

export function setBase(
  draft: Draft,
  group: GroupKey,
  low: readonly number[],
  bytes: Buffer,
): void {
  draft.set(partitionKey(group, low), bytes, { isOwnBlock: true });
}

export function setDelta(draft: Draft, { key }: Partition, bytes: Buffer): void {
  draft.set(key + DELTA_SUFFIX, bytes, { isOwnBlock: true });
}

export function removePartition(draft: Draft, { key, delta }: Partition): void {
  draft.remove(key);
  if (delta) draft.remove(key + DELTA_SUFFIX);
}

function partitionKey(group: GroupKey, low: readonly number[]): string {
  return kindOf(group).charAt(0) + low.map(numberPart).join('');
}
