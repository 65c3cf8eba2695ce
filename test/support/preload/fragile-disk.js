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

// Only the WAL and the commit hint write at a position. The hint is never synced, so it is lost.
const heldWrites = new Map();
const { writeSync } = fs;
fs.writeSync = (descriptor, ...write) => {
  if (typeof write[3] !== 'number') return writeSync(descriptor, ...write);
  if (!heldWrites.has(descriptor)) heldWrites.set(descriptor, []);
  heldWrites.get(descriptor).push(write);
  return write[2];
};
FileHandle.write = async function (...write) {
  return { bytesWritten: fs.writeSync(this.fd, ...write) };
};
const { datasync } = FileHandle;
FileHandle.datasync = async function () {
  while (fs.existsSync(stallFile)) await sleep(20);
  await datasync.call(this);
  for (const write of heldWrites.get(this.fd) ?? []) writeSync(this.fd, ...write);
  heldWrites.delete(this.fd);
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
