// Compiles the project into dist/. With --if-needed it first installs the dependencies if they are
// missing or out of date, and compiles only if a source file is newer than the last build.
// With --if-able it installs nothing, and does nothing where the compiler was left out.
// Plain JavaScript that imports nothing from npm before installing, because it runs in a fresh clone.
import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE_FOLDERS = ['src', 'cmd', 'deploy'];
const KERNELS = 'src/storage/indexes/vector/kernels.wat';
const BUILD_STAMP = 'dist/.built';
const COMPILER = 'node_modules/typescript/bin/tsc';
const BUNDLER = 'node_modules/vite/bin/vite.js';

function modifiedMs(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function run(command, args, options) {
  const { status } = spawnSync(command, args, { stdio: 'inherit', ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const installedMs = modifiedMs('node_modules/.package-lock.json');
  return modifiedMs(COMPILER) > 0 && installedMs >= modifiedMs('package-lock.json');
}

function isBuilt() {
  const sources = SOURCE_FOLDERS.filter(existsSync).flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  const builtMs = modifiedMs(BUILD_STAMP);
  return ['tsconfig.json', ...sources].every((path) => modifiedMs(path) < builtMs);
}

function install() {
  console.error('Installing dependencies...');
  run('npm', ['ci', '--include=dev', '--dry-run=false'], {
    stdio: ['inherit', 2, 2],
    shell: process.platform === 'win32',
  });
}

async function assembleKernels() {
  const wabt = await (await import('wabt')).default();
  const module = wabt.parseWat(KERNELS, readFileSync(KERNELS, 'utf8'));
  module.validate();
  writeFileSync('dist/kernels.wasm', module.toBinary({}).buffer);
}

async function build() {
  console.error('Building...');
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, [COMPILER]);
  await assembleKernels();
  run(process.execPath, [BUNDLER, 'build', 'src/console'], { stdio: ['inherit', 2, 2] });
  const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const program of Object.values(bin)) chmodSync(program, 0o755);
  writeFileSync(BUILD_STAMP, '');
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const onlyIfNeeded = process.argv.includes('--if-needed');
if (onlyIfNeeded && !isInstalled()) install();
const onlyIfAble = process.argv.includes('--if-able');
if (onlyIfAble && modifiedMs(COMPILER) === 0) process.exit(0);
if (!(onlyIfNeeded || onlyIfAble) || !isBuilt()) await build();
