// Loaded into a node before its own code. It makes SIGKILL act as a power cut does for the WAL and
// the manifest: what is written is held in memory until it is synced. While a file named like the
// data directory plus `.stall` exists, the WAL's syncs do not return.
import fs from 'node:fs';
import { open } from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';

const stallFile = `${process.argv[process.argv.indexOf('--db') + 1]}.stall`;
const probe = await open(process.execPath);
const FileHandle = Object.getPrototypeOf(probe);
await probe.close();

const heldByHandle = new WeakMap();
FileHandle.write = async function (...write) {
  heldByHandle.set(this, [...(heldByHandle.get(this) ?? []), write]);
  return { bytesWritten: write[2] };
};
const { datasync } = FileHandle;
FileHandle.datasync = async function () {
  while (fs.existsSync(stallFile)) await sleep(20);
  await datasync.call(this);
  for (const write of heldByHandle.get(this) ?? []) fs.writeSync(this.fd, ...write);
  heldByHandle.delete(this);
};

const heldByDescriptor = new Map();
const { writeFileSync, fsyncSync } = fs;
fs.writeFileSync = (descriptor, contents) => void heldByDescriptor.set(descriptor, contents);
fs.fsyncSync = (descriptor) => {
  if (heldByDescriptor.has(descriptor)) writeFileSync(descriptor, heldByDescriptor.get(descriptor));
  heldByDescriptor.delete(descriptor);
  fsyncSync(descriptor);
};
syncBuiltinESMExports();
