/** `npm run test:package`: installs the last commit outside the checkout, from a tarball and from git, and uses it. */
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../support/ports.js';
import { ROOT } from '../support/programs.js';

const scratch = mkdtempSync(join(tmpdir(), 'graphdb-package-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

function run(cwd: string, command: string, ...args: string[]) {
  return execFileSync(command, args, { cwd, encoding: 'utf8', timeout: 600_000, stdio: 'pipe' });
}

/** The project has no `@types/node`, and checks the package's own declarations too. */
function compileAndRun(project: string) {
  copyFileSync(new URL('consumer.mts', import.meta.url), join(project, 'consumer.mts'));
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = [
    '--strict',
    '--exactOptionalPropertyTypes',
    '--module',
    'nodenext',
    '--target',
    'es2022',
  ];
  run(project, process.execPath, compiler, ...flags, 'consumer.mts');
  assert.equal(run(project, process.execPath, 'consumer.mjs'), 'BO 3 BadRequest\nClient Member\n');
}

/** A cluster of one, since only that needs the files in `proto/`. */
async function usePrograms(project: string) {
  const program = (name: string) => join(project, 'node_modules', '.bin', name);
  const addresses = [await freePort(), await freePort(), await freePort()].map(
    (port) => `127.0.0.1:${port}`,
  );
  const args = ['--db', 'member', '--node-id', 'a', '--peers', ['a', ...addresses].join('@')];
  const node = spawn(program('graphdb-node'), args, {
    cwd: project,
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 120_000,
  });
  const exited = once(node, 'exit');
  try {
    await Promise.race([once(node.stdout, 'data'), exited]);
    const query = [
      'query',
      'CREATE (n {a: 42}) RETURN n.a',
      '--url',
      addresses[2],
      '--format',
      'csv',
    ];
    assert.equal(run(project, program('graphdb'), ...query), 'n.a\n42\n');
    const page = await (await fetch(`http://${addresses[2]}/`)).text();
    const script = await fetch(`http://${addresses[2]}/${/src="(.*?)"/.exec(page)![1]}`);
    assert.match(await script.text(), /Transfer leadership/);
    assert.match(
      run(project, program('graphdb-bench'), '--targets', addresses[2], '--duration', '1s'),
      /CreateNode/,
    );
  } finally {
    node.kill();
  }
  assert.deepEqual(await exited, [0, null]);
}

const clone = join(scratch, 'clone');
run(scratch, 'git', 'clone', '--quiet', ROOT, clone);
run(clone, 'npm', 'pack', '--pack-destination', scratch);
const tarball = join(
  scratch,
  readdirSync(scratch).find((name) => name.endsWith('.tgz'))!,
);

for (const [name, source] of Object.entries({ tarball, git: `git+file://${clone}` })) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"private": true}');
  run(project, 'npm', 'install', '--no-audit', '--no-fund', source);
  compileAndRun(project);
  await usePrograms(project);
  console.log(`Installed from ${name}: the programs run, and so does a TypeScript program.`);
}
