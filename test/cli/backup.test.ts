import { once } from 'node:events';
import { createReadStream, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { decodeSnapshot } from '../../src/storage/backup/snapshot.js';
import { newNode, startNode } from '../support/fixtures.js';
import { freePort } from '../support/ports.js';
import { Program } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';
import { folderWith, refuse, sharedNode, succeed } from './support.js';

const DATA = process.env.GRAPHDB_TEST_DATA;
const shared = sharedNode();

async function serving(reply: (response: ServerResponse) => void) {
  const server = createServer((_, response) => reply(response));
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${port}`;
}

test('a download that breaks off is taken again from the next node', async () => {
  const { lsn } = await shared.node.cypher('CREATE (:A)');
  const breaking = await serving((reply) => reply.write('x'.repeat(9999), () => reply.destroy()));
  const folder = folderWith({ backup: 'old' });
  const urls = `${breaking},${shared.node.url}`;
  expect(await succeed('backup', join(folder, 'backup'), '--url', urls)).toContain(`LSN ${lsn} `);
  expect(readdirSync(folder)).toEqual(['backup']);
  expect(readFileSync(join(folder, 'backup'), 'latin1')).toContain('graphdb-snapshot');
});

test('a backup that is cut short or interrupted leaves the old file and no other', async () => {
  const whole = Buffer.from(await (await fetch(`${shared.node.url}/api/backup`)).arrayBuffer());
  const folder = folderWith({ backup: 'old' });
  const file = join(folder, 'backup');
  const short = await serving((reply) => reply.end(whole.subarray(0, -5)));
  expect(await refuse(1, 'backup', file, '--url', short)).toContain('is cut off');

  const stalling = await serving((reply) => reply.write(whole.subarray(0, 10)));
  const program = new Program('graphdb', ['backup', file, '--url', stalling]);
  await eventually('the download has begun', () => readdirSync(folder).length === 2);
  expect(await program.stop('SIGINT')).toBe(1);

  expect(readdirSync(folder)).toEqual(['backup']);
  expect(readFileSync(file, 'utf8')).toBe('old');
});

test('a caller that names no format gets that of the first release, which restores too', async () => {
  const source = await startNode();
  await source.rows('CREATE CONSTRAINT FOR (n:A) REQUIRE n.k IS UNIQUE');
  await source.rows('CREATE (:A {k: 1, t: $t})-[:R {w: 2.5}]->(:B)', { t: 'x'.repeat(5000) });
  const folder = scratchDirectory();
  const [unnamed, named] = [join(folder, 'unnamed'), join(folder, 'named')];
  writeFileSync(
    unnamed,
    Buffer.from(await (await fetch(`${source.url}/api/backup`)).arrayBuffer()),
  );
  await succeed('backup', named, '--url', source.url);
  const formats: number[] = [];
  for (const file of [unnamed, named]) {
    await decodeSnapshot(createReadStream(file), (_, format) => void formats.push(format));
  }
  expect(formats).toEqual([1, 2]);

  const copy = await newNode();
  await succeed('restore', unnamed, '--db', copy.directory);
  await succeed('fsck', '--db', copy.directory);
  await copy.start();
  const query = 'MATCH (a:A {k: 1})-[r:R]->(b) RETURN size(a.t), r.w, labels(b)';
  expect(await copy.rows(query)).toEqual([[5000, 2.5, ['B']]]);
});

test('a backup is linearizable unless it may be stale', async () => {
  const asked: unknown[] = [];
  const url = await serving((reply) => {
    asked.push(reply.req.headers['x-graphdb-consistency']);
    reply.writeHead(503).end();
  });
  const args = ['backup', join(scratchDirectory(), 'b'), '--retry-for', '0', '--url', url];
  await refuse(1, ...args);
  await refuse(1, ...args, '--stale');
  expect(asked).toEqual(['linearizable', 'local']);
});

test('a place that cannot take the file is named', async () => {
  const folder = scratchDirectory();
  const url = ['--url', shared.node.url];
  expect(await refuse(1, 'backup', folder, ...url)).toContain('is not a regular file');
  expect(await refuse(1, 'backup', join(folder, 'no', 'b'), ...url)).toContain('Cannot write');
});

test.skipIf(!DATA)(
  'a backup of air-routes restores, passes fsck and answers',
  { tags: ['slow'] },
  async () => {
    const routes = join(DATA!, 'air-routes');
    const file = join(scratchDirectory(), 'backup');
    const source = await startNode();
    await succeed('import', routes, '--url', source.url);
    await source.post('/api/constraints', { label: 'airport', property: 'code' });
    await succeed('backup', file, '--url', source.url);

    const copy = await newNode();
    await succeed('restore', file, '--db', copy.directory);
    expect(await succeed('fsck', '--db', copy.directory)).toContain('3,749 nodes and 57,645 edges');
    await copy.start();
    for (const { query, rows } of JSON.parse(readFileSync(join(routes, 'answers.json'), 'utf8'))) {
      expect(await copy.rows(query), query).toEqual(rows);
    }
  },
);
