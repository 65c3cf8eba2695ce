import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import { succeed } from '../cli/support.js';
import { startCluster } from '../support/fixtures.js';
import { Random, testSeed } from '../support/random.js';
import { checkSearches, churn, createSearchIndexes, loadItems } from '../support/search.js';
import { eventually } from '../support/wait.js';

const seed = testSeed();

test(
  `search indexes and rules reach replicas by the log and by a snapshot (seed ${seed})`,
  { tags: ['slow'] },
  async () => {
    const cluster = await startCluster({ flags: ['--wal-retention', '16KB'] });
    const [leader, follower, behind] = await cluster.roles();
    const [writer, reader] = [follower, behind].map(({ url }) => new Client(url));
    onTestFinished(async () => void (await Promise.all([writer.close(), reader.close()])));
    const random = new Random(seed);
    await behind.kill();
    await loadItems(writer, random, 1500);
    await createSearchIndexes(writer);
    await writer.cypher('CREATE CONSTRAINT FOR (n:Item) REQUIRE n.title IS :: STRING');
    await checkSearches(writer, random);
    for (let i = 0; i < 10; i++)
      await writer.addNode({ text: randomBytes(150_000).toString('hex') });
    await eventually(
      'the WAL is trimmed',
      async () => (await leader.metric('wal_bytes')) < 700_000,
    );

    await (await behind.start()).reaches('ok');
    expect(await behind.metric('snapshots_installed_total')).toBeGreaterThan(0);
    await churn(writer, random, 50);
    await cluster.verify();
    await leader.kill();
    await expect(reader.cypher('CREATE (:Item {title: 1})')).rejects.toThrow(
      'must have STRING in the property "title"',
    );
    await checkSearches(reader, random);
    await behind.terminate();
    expect(await succeed('fsck', '--db', behind.directory)).toContain('No faults found');
  },
);
