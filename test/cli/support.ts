import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { TestNode } from '../support/nodes.js';
import { run } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';

export function graphdb(...args: string[]) {
  return run('graphdb', args);
}

/** The standard output of a command that must succeed. */
export async function succeed(...args: string[]) {
  const { status, stdout, stderr } = await graphdb(...args);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** The standard error of a command that must end with this status, and without a stack trace. */
export async function refuse(wanted: 1 | 2, ...args: string[]) {
  const { status, stderr } = await graphdb(...args);
  expect(status, stderr).toBe(wanted);
  expect(stderr).not.toMatch(/^\s+at /m);
  return stderr;
}

/** One standalone node for all the tests of a file. */
export function sharedNode() {
  const shared = {} as { node: TestNode };
  let folder: string;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'graphdb-test-'));
    shared.node = await TestNode.create('solo', join(folder, 'data'));
    await shared.node.start();
  });
  afterAll(async () => {
    await shared.node.kill();
    rmSync(folder, { recursive: true });
  });
  return shared;
}

/** A new folder with these files in it. */
export function folderWith(files: Record<string, string | Buffer>) {
  const folder = scratchDirectory();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** Every file below a folder, with its bytes. */
export function contentsOf(folder: string) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const paths = entries.filter((each) => each.isFile()).map((f) => join(f.parentPath, f.name));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path, 'base64')]));
}

export function flipByte(path: string, offset: (bytes: Buffer) => number) {
  const bytes = readFileSync(path);
  bytes[offset(bytes)]! ^= 0xff;
  writeFileSync(path, bytes);
}

/** A module for `preload` that kills the process just before its nth rename of a file. */
export function crashAtRename(n: number) {
  const source = `
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    const { renameSync } = fs;
    let count = 0;
    fs.renameSync = (...args) => {
      if (++count === ${n}) process.kill(process.pid, 'SIGKILL');
      renameSync(...args);
    };
    syncBuiltinESMExports();`;
  return `data:text/javascript,${encodeURIComponent(source)}`;
}
