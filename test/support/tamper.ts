/** Changes a closed store of one shard behind the back of its database. */
import { join } from 'node:path';
import { levelKey } from '../../src/storage/blocks/level-keys.js';
import { WriteBuffer } from '../../src/storage/cells/changes.js';
import { groupKeyOf, nodeKey } from '../../src/storage/cells/keys.js';
import { Disk } from '../../src/storage/disk/disk.js';

async function withDisk(directory: string, work: (disk: Disk) => Promise<void>) {
  const disk = await Disk.open({ path: join(directory, 'store'), shards: 1 }, { cacheBytes: 0 });
  await work(disk).finally(() => disk.close());
}

/** The changed cells have valid checksums. */
export function changeCells(directory: string, change: (buffer: WriteBuffer) => void) {
  return withDisk(directory, (disk) => {
    const buffer = new WriteBuffer(disk.latest);
    change(buffer);
    return disk.flush(buffer.changes, disk.latest.position);
  });
}

/** Flips a bit in the first block of nodes. LevelDB's own checksums stay valid. */
export function damageFirstNodes(directory: string) {
  return withDisk(directory, ({ latest }) => {
    const [{ base }] = latest.partitionsOf(groupKeyOf(nodeKey(1)));
    const bytes = latest.root.bytesOf(base);
    bytes[bytes.length - 1] ^= 1;
    return latest.root.source.shards.first.write([[levelKey('block', base.number), bytes]]);
  });
}
