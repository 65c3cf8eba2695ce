/**
 * Each fixture is one `.tar.br` file, so that no tool reformats or ignores what is in it. Brotli
 * looks far enough back to store a large value once, however often a store repeats it.
 */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';

export type Fixture = 'standalone' | 'sharded' | 'cluster' | 'backups' | 'exports' | 'lost-update';

const pathOf = (name: Fixture) => fileURLToPath(new URL(`85d8b91/${name}.tar.br`, import.meta.url));

/** It needs GNU tar. The archive names no owner, and has none of LevelDB's diagnostic logs. */
export function pack(name: Fixture, folder: string) {
  const flags = ['--sort=name', '--owner=0', '--group=0', '--numeric-owner', '--exclude=LOG*'];
  const tar = execFileSync('tar', ['-cf', '-', ...flags, '.'], { cwd: folder, maxBuffer: 2 ** 28 });
  const params = { [constants.BROTLI_PARAM_LGWIN]: 24, [constants.BROTLI_PARAM_QUALITY]: 10 };
  mkdirSync(dirname(pathOf(name)), { recursive: true });
  writeFileSync(pathOf(name), brotliCompressSync(tar, { params }));
}

/** Gives `folder`, which it makes if need be. */
export function unpack(name: Fixture, folder: string) {
  mkdirSync(folder, { recursive: true });
  const input = brotliDecompressSync(readFileSync(pathOf(name)));
  execFileSync('tar', ['-xf', '-'], { cwd: folder, input });
  return folder;
}
