import { digestOf } from './backup/snapshot.js';
import type { Store } from './cells/store.js';

const KEPT = 4;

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
