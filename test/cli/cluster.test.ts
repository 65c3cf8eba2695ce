import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Disk } from '../../src/storage/disk/disk.js';
import { nodeKey } from '../../src/storage/cells/keys.js';
import { EMPTY_MAP, Node } from '../../src/values/value.js';
import { startCluster } from '../support/fixtures.js';
import { Program } from '../support/programs.js';
import { eventually } from '../support/wait.js';
import { graphdb, refuse, succeed } from './support.js';

test(
  'status --verify passes equal replicas, and fails a missing or different one',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster();
    const [leader, follower] = await cluster.roles();
    await leader.rows('CREATE (:A)');
    const verify = ['cluster', 'status', '--verify', '--url', leader.url];
    const table = await succeed(...verify);
    expect(table).toMatch(new RegExp(`^${leader.id} +\\w+ +voter +ok +\\d+ +\\d+ +1 +0 `, 'm'));
    expect(table).toContain('All replicas are equal at LSN');

    await follower.terminate();
    expect(await graphdb(...verify)).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        new RegExp(`^${follower.id} +unknown +voter +unreachable`, 'm'),
      ),
      stderr: `graphdb: Not verified: no digest from ${follower.id}.\n`,
    });

    const disk = await Disk.open(
      { path: join(follower.directory, 'store'), shards: 1 },
      { cacheBytes: 0 },
    );
    const cells = new Map([[nodeKey(1), new Node(1, ['B'], EMPTY_MAP)]]);
    await disk.flush({ cells, patches: [], chunks: [] }, disk.latest.position);
    await disk.close();
    await (await follower.start()).reaches('ok');
    expect(await refuse(1, ...verify)).toContain('The replicas differ at LSN');
  },
);

test(
  'members are added before or after they start, given the lead, moved and removed',
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ size: 1 });
    const [first] = cluster.nodes;
    const url = ['--url', first.url];
    await first.rows('CREATE (:Kept)');

    const late = await cluster.newNode();
    expect(await refuse(1, 'cluster', 'add', late.entry, '--wait', '0.1', ...url)).toMatch(
      /node2 was added, but has not caught up: it cannot be reached.*cluster remove node2/,
    );
    const adding = new Program('graphdb', ['cluster', 'add', late.entry, ...url]);
    const printed = await eventually('it says how to start', () =>
      /--peers '(.*)'/.exec(adding.stdout),
    );
    late.peers = printed[1];
    await late.start();
    expect(await adding.exited, adding.stderr).toBe(0);
    expect(adding.stdout).toContain('node2 has caught up, and is a voter.');

    const early = await (await cluster.newNode()).start();
    expect(await succeed('cluster', 'add', early.entry, '--replica', ...url)).toContain(
      'a replica',
    );
    expect(await early.rows('MATCH (n) RETURN labels(n)')).toEqual([[['Kept']]]);

    expect(await refuse(1, 'cluster', 'transfer', 'node3', ...url)).toContain('has no vote');
    expect(await succeed('cluster', 'transfer', 'node2', ...url)).toBe('node2 is the leader.\n');

    await early.kill();
    await early.moveToNewPorts();
    await succeed('cluster', 'set-address', early.entry, ...url);
    const members = async () => (await first.get('/api/cluster/members')).json.members;
    expect((await members())[2].http_addr).toBe(`127.0.0.1:${early.ports.http}`);

    await succeed('cluster', 'remove', 'node3', ...url);
    expect(await members()).toMatchObject([{ node_id: 'node1' }, { node_id: 'node2' }]);
  },
);
