import { createHash } from 'node:crypto';
import type { Hash } from 'node:crypto';
import { chargeSteps, Pacer } from '../base/pacer.js';
import { runTask } from '../base/task.js';
import type { Task } from '../base/task.js';
import { encodeValue } from '../values/binary.js';
import type { SetAddress } from './cells/keys.js';
import type { Store } from './cells/store.js';
import { contentsOf } from './disk/contents.js';
import type { FlushedState } from './disk/flushed-state.js';
import { SetCursor } from './graph/set-cursor.js';
import type { Tuple } from './graph/set-cursor.js';

const KEPT = 4;
const HASHED_AT_ONCE = 1024;

/** Digests of the whole state at the latest checkpoint entries, by which replicas are compared. */
export class StateDigests {
  private readonly digests = new Map<number, Promise<string>>();

  /** Fixes the state as of the entry just applied. Its digest is worked out in the background. */
  async take(store: Store): Promise<void> {
    const snapshot = store.snapshot();
    const digest = snapshot.then((held) => digestOf(held).finally(() => held.release()));
    // Any other failure is reported to whoever asks for the digest.
    digest.catch((error: unknown) => store.reportDamage(error));
    this.digests.set(store.applied.lsn, digest);
    if (this.digests.size > KEPT) this.digests.delete(Math.min(...this.digests.keys()));
    await snapshot;
  }

  digestAt(lsn: number): Promise<string> | undefined {
    return this.digests.get(lsn);
  }
}

/** SHA-256 of a state's contents, in hex. It is the same however they lie in pages, partitions and deltas. */
export async function digestOf(state: FlushedState): Promise<string> {
  const [hash, pacer] = [createHash('sha256'), new Pacer()];
  await runTask(addContents(hash, state, pacer), pacer);
  return hash.digest('hex');
}

function* addContents(hash: Hash, state: FlushedState, pacer: Pacer): Task {
  for (const content of contentsOf(state)) {
    if (content.kind === 'record') {
      const bytes = encodeValue(content.record);
      hash.update(bytes);
      chargeSteps(bytes.length >> 6);
    } else if (content.kind === 'run') {
      const entries: number[] = [];
      content.run.copyTo(entries, 0, content.run.size);
      hash.update(Float64Array.from(entries));
      chargeSteps(entries.length >> 5);
    } else if (content.parsed?.kind === 'page') {
      const { page, set } = content.parsed;
      if (page === 0) yield* addEntries(hash.update(content.key), state, set, pacer);
    } else if (content.parsed?.kind !== 'largeRecord') {
      hash.update(content.key).update(state.root.bytesOf(content.ref));
    }
    if (pacer.due(4)) yield;
  }
}

function* addEntries(hash: Hash, state: FlushedState, set: SetAddress, pacer: Pacer): Task {
  const parts: Tuple[number][] = [];
  for (const cursor = new SetCursor(state, set, []); cursor.next();) {
    for (let i = 0; i < set.width; i++) parts.push(cursor.part(i));
    if (parts.length >= HASHED_AT_ONCE) hash.update(encodeValue(parts.splice(0)));
    if (pacer.due()) yield;
  }
  hash.update(encodeValue(parts));
}
