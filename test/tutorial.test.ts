/** Runs the tutorial's `sh` blocks. Each line of a `text` block must be in the output of the block before it. */
import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { Launcher, twelveFreePorts } from './deploy/launcher.js';
import { DIST, ROOT } from './support/programs.js';
import { scratchDirectory } from './support/scratch.js';
import { eventually } from './support/wait.js';

test('the tutorial works as it is written', { tags: ['slow'] }, async () => {
  const [folder, firstPort] = [scratchDirectory(), await twelveFreePorts()];
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const page = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
  const [start, ...blocks] = page.matchAll(/^```(sh|text)\n(.*?)^```/gms);
  expect(start[2]).toBe('npm start\n');
  const launcher = await new Launcher(folder, firstPort).ready();
  const [, leaderPid] = /(\d+) +leader$/m.exec(launcher.output)!;

  let [exports, output] = ['', ''];
  for (const [, kind, text] of blocks) {
    if (kind === 'text') {
      for (const line of text.trim().split('\n')) expect(output).toContain(line);
      continue;
    }
    if (text.includes('neo4j-driver')) {
      // This is the Enter that brings the killed node back.
      launcher.child.stdin.write('\n');
      for (const node of launcher.nodes)
        await eventually(
          'it is back',
          async () => (await node.get('/api/health/ready')).status === 200,
        );
    }
    const script = text
      .replace(/:(74[78]\d)\b/g, (_, port) => `:${firstPort + Number(port) - 7474}`)
      .replaceAll('npx graphdb', `node ${DIST}/cmd/graphdb.js`)
      .replace('LEADER_PID', leaderPid);
    ({ stdout: output } = await promisify(execFile)('sh', ['-ec', exports + script], {
      cwd: folder,
    }));
    if (script.startsWith('export')) exports += script;
  }
});
