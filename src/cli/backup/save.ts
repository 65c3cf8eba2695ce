import { createReadStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { isUrl } from '../../base/locations.js';
import { counted } from '../../base/text.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { withObjectStore } from '../../object-store/open.js';
import { Repository } from '../../storage/backup/repository.js';
import { decodeSnapshot } from '../../storage/backup/snapshot.js';
import type { SnapshotInfo } from '../../storage/backup/snapshot.js';
import { FORMAT_VERSION } from '../../storage/format.js';
import { downloadSnapshot, interruption, withTransport } from '../options.js';
import type { SnapshotOptions } from '../options.js';
import { OutputFile } from '../output-file.js';
import { withScratchFolder } from '../scratch-folder.js';
import { print } from '../terminal.js';

/** A URL that ends so names one object. Any other names a repository. */
const BACKUP_SUFFIX = '.backup';

export async function runSave(location: string, options: SnapshotOptions): Promise<void> {
  const signal = interruption();
  if (!isUrl(location)) {
    const output = new OutputFile(location);
    return save(location, output, options, signal, () => {
      output.publish();
      return Promise.resolve(location);
    });
  }
  await withObjectStore(location, signal, (store) =>
    withScratchFolder((folder) => {
      const output = new OutputFile(join(folder(), 'backup'));
      return save(location, output, options, signal, (info) =>
        upload(store, info, output.temporary),
      );
    }),
  );
}

/** `keep` puts the file that has been checked where it is to stay, and says where that is. */
function save(
  location: string,
  output: OutputFile,
  options: SnapshotOptions,
  signal: AbortSignal,
  keep: (info: SnapshotInfo) => Promise<string>,
): Promise<void> {
  return withTransport(options, async (transport) => {
    try {
      const path = `/api/backup?format=${FORMAT_VERSION}`;
      await downloadSnapshot(transport, path, output, options, signal);
      // Reading it back checks the file, and not only what was received.
      const info = await decodeSnapshot(
        createReadStream(output.temporary, { signal }),
        () => undefined,
      );
      const { size } = statSync(output.temporary);
      const saved = `Saved the database as of LSN ${info.lsn} to ${await keep(info)}`;
      print(`${saved} (${counted(size, 'byte')}). Its history is ${info.historyId}.`);
    } catch (error) {
      const cause = messageOf(signal.aborted ? signal.reason : error);
      throw new GraphDbError('Unavailable', `No backup was saved to ${location}. ${cause}`);
    } finally {
      output.discard();
    }
  });
}

async function upload(store: ObjectStore, info: SnapshotInfo, path: string): Promise<string> {
  const bytes = createReadStream(path) as AsyncIterable<Buffer>;
  if (store.locationOf('').endsWith(BACKUP_SUFFIX)) {
    await store.write('', bytes);
    await decodeSnapshot(store.read(''), () => undefined);
    return store.locationOf('');
  }
  const repository = new Repository(store);
  const key = await repository.addBackup(info, bytes);
  // The backup is safe, and a key that may only add objects cannot do this.
  await repository.removeBrokenWrites().catch(() => undefined);
  return store.locationOf(key);
}
