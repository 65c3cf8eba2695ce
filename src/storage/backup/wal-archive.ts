/**
 * A copy of every committed entry in a folder, for recovery to a point in time. A node appends to files there,
 * which object storage cannot do: `repository.ts` has the form for that.
 *
 * An archive holds runs: folders named `<history>.<writer>.<LSN before the first>`, each an ordinary
 * WAL. A node starts a new run only where it lacks entries itself, as after installing a snapshot.
 * Several nodes may share one archive.
 */
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GraphDbError, messageOf } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import type { Entry } from '../../wal/entry.js';
import { emptyScan, reachOf, scanLog, scannedEntries } from '../../wal/scan.js';
import { SegmentFiles } from '../../wal/segment-files.js';
import { SEGMENT_BYTES } from '../../wal/wal.js';
import { WalReader } from '../../wal/wal-reader.js';
import type { NodeStorage, WalHold } from '../node-storage.js';
import { LagMeter } from './lag-meter.js';

const INTERVAL_MS = 200;
const RUN_NAME = /^([^.]+)\.([^.]+)\.(\d{16})$/;

interface Run {
  readonly path: string;
  readonly writer: string;
  readonly baseLsn: number;
}

/** Follows a node's applied entries into an archive. A failure is retried, and stops no write. */
export class WalArchiver {
  failures = 0;
  readonly lag: LagMeter;
  private files: SegmentFiles | undefined;
  /** Its LSN is the last that is archived. */
  private readonly hold: WalHold;
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  private problem: string | undefined;

  constructor(
    private readonly storage: NodeStorage,
    private readonly directory: string,
    private readonly logger: Logger,
  ) {
    this.hold = storage.holdWal(0);
    this.lag = new LagMeter(storage, this.hold);
    this.running = this.run();
  }

  /** Resolves once everything applied is archived, or has failed to be. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      await sleep(INTERVAL_MS, undefined, { signal }).catch(() => undefined);
      try {
        await this.copyNewEntries();
        this.problem = undefined;
      } catch (error) {
        if (this.problem !== messageOf(error)) {
          this.logger.error({}, `Cannot archive the WAL, and will try again: ${messageOf(error)}`);
        }
        this.problem = messageOf(error);
        this.failures++;
        await this.closeRun();
      }
    }
    await this.closeRun();
  }

  private async copyNewEntries(): Promise<void> {
    const { storage, hold } = this;
    const { wal, appliedLsn } = storage;
    if (appliedLsn <= hold.lsn || !wal.isOpen || storage.store.applied.term === 0) return;
    if (hold.lsn < wal.base.lsn) await this.closeRun();
    const files = (this.files ??= await this.openRun());
    const reader = new WalReader(wal, hold.lsn);
    for (let entries; (entries = await reader.next(appliedLsn)).length > 0; hold.lsn = reader.lsn) {
      while (entries.length > 0) entries = entries.slice(await files.write(entries));
    }
  }

  /** Goes on with this node's latest run if the WAL still reaches back to its end. */
  private async openRun(): Promise<SegmentFiles> {
    const { historyId, directory, wal } = this.storage;
    const writer = directory.manifest.id;
    const runs = await listRuns(this.directory, historyId);
    const latest = runs.findLast((run) => run.writer === writer);
    let scan = latest && (await scanLog(latest.path, Infinity));
    if (scan?.damage) throw scan.damage;
    if (!scan || scan.last.lsn < wal.base.lsn) {
      const name = `${historyId}.${writer}.${String(wal.base.lsn).padStart(16, '0')}`;
      if (scan) {
        const gap = `entries ${scan.last.lsn + 1} to ${wal.base.lsn}`;
        this.logger.warn({}, `This node's archive lacks ${gap}. Take a new backup.`);
      }
      scan = emptyScan(join(this.directory, name), wal.base);
    }
    this.hold.lsn = scan.last.lsn;
    return SegmentFiles.open(scan, SEGMENT_BYTES);
  }

  private async closeRun(): Promise<void> {
    const { files } = this;
    this.files = undefined;
    await files?.close().catch(() => undefined);
  }
}

export async function hasRuns(directory: string, historyId: string): Promise<boolean> {
  return (await listRuns(directory, historyId)).length > 0;
}

/** The archived entries after an LSN, in order. It throws where the archive has a gap. */
export async function* archivedEntries(
  directory: string,
  historyId: string,
  afterLsn: number,
): AsyncGenerator<Entry, void> {
  const runs = await listRuns(directory, historyId);
  let lsn = afterLsn;
  /** Each of these is a fault unless, in the end, other runs have given the entries up to `throughLsn`. */
  const doubts: { throughLsn: number; reason: string }[] = [];
  for (const run of runs) {
    const scan = await scanLog(run.path, lsn);
    const { base, last, damage } = scan;
    if (base.lsn > lsn) {
      doubts.push({ throughLsn: base.lsn, reason: `lacks the entries ${lsn + 1} to ${base.lsn}.` });
      continue;
    }
    yield* scannedEntries(scan, lsn);
    lsn = Math.max(lsn, last.lsn);
    if (!damage) continue;
    const reason = `cannot be read past entry ${last.lsn}. ${damage.message}`;
    doubts.push({ throughLsn: await reachOf(scan), reason });
  }
  const fault = doubts.find(({ throughLsn }) => throughLsn > lsn);
  if (fault) throw new GraphDbError('StorageError', `The archive ${directory} ${fault.reason}`);
}

/** In rising order of their first LSN. */
async function listRuns(directory: string, historyId: string): Promise<Run[]> {
  const runs = (await readdir(directory)).flatMap((name): Run[] => {
    const [, history, writer, base] = RUN_NAME.exec(name) ?? [];
    if (history !== historyId) return [];
    return [{ path: join(directory, name), writer: writer!, baseLsn: Number(base) }];
  });
  return runs.sort((a, b) => a.baseLsn - b.baseLsn);
}
