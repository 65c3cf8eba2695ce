import { chargeSteps } from '../../base/pacer.js';
import { weigh } from './cell.js';
import type { Cell } from './cell.js';
import type { CellKey } from './keys.js';

interface Version {
  readonly lsn: number;
  readonly cell: Cell | null;
  readonly bytes: number;
  readonly older: Version | undefined;
}

/** Applied changes that are not flushed yet, with the older versions that views may still ask for. */
export class Memtable {
  /** An estimate of the memory held. */
  bytes = 0;
  private readonly versions = new Map<CellKey, Version>();
  private newestViewLsn = -1;

  /** The cell as of an LSN: null if it was removed, undefined if this table does not know. */
  get(key: CellKey, lsn: number): Cell | null | undefined {
    if (this.bytes === 0) return undefined;
    let version = this.versions.get(key);
    while (version && version.lsn > lsn) version = version.older;
    return version?.cell;
  }

  set(key: CellKey, cell: Cell | null, lsn: number): void {
    let older = this.versions.get(key);
    if (older && older.lsn > this.newestViewLsn) {
      this.bytes -= older.bytes;
      older = older.older;
    }
    const bytes = weigh(cell);
    chargeSteps(bytes >> 10);
    this.bytes += bytes;
    this.versions.set(key, { lsn, cell, bytes, older });
  }

  /** Keeps the versions that are current at this LSN, which is the newest so far. */
  preserve(lsn: number): void {
    this.newestViewLsn = lsn;
  }

  keys(): Iterable<CellKey> {
    return this.versions.keys();
  }

  *latest(): Generator<[CellKey, Cell | null], void> {
    for (const [key, { cell }] of this.versions) yield [key, cell];
  }
}
