/** Builds the release from this clone's history, with this clone's packages, so that nothing is fetched. */
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Process, ROOT } from '../support/programs.js';

const COMMIT = '85d8b91';

/** False in a shallow clone, or in a copy with no history. */
export const HAS_RELEASE = spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: ROOT }).status === 0;

/** Gives its `dist` folder. It lies inside `node_modules`, from where its imports resolve. */
export async function buildRelease() {
  const folder = join(ROOT, 'node_modules', '.cache', `release-${COMMIT}`);
  if (!existsSync(folder)) {
    const staging = join(ROOT, `dist/release-${process.pid}`);
    mkdirSync(staging, { recursive: true });
    try {
      const input = execFileSync('git', ['archive', COMMIT], { cwd: ROOT, maxBuffer: 2 ** 28 });
      execFileSync('tar', ['-xf', '-'], { cwd: staging, input });
      const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
      const build = new Process([process.execPath, compiler, '--noCheck'], { cwd: staging });
      if ((await build.exited) !== 0) throw new Error(`${COMMIT} does not build: ${build.stdout}`);
      mkdirSync(join(folder, '..'), { recursive: true });
      renameSync(staging, folder);
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  }
  return join(folder, 'dist');
}
