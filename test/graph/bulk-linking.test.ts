import { expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';
import { runTask } from '../../src/base/task.js';
import { createRecords } from '../../src/graph/bulk.js';
import { Transaction } from '../../src/graph/transaction.js';
import { sortRows } from '../../src/storage/columns/radix-sort.js';
import type { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { decodeOperations } from '../../src/storage/graph/operations.js';
import { Bytes } from '../../src/values/bytes.js';
import { columnsOf } from '../support/bulk.js';
import { TestGraph } from '../support/graph.js';
import { Random, testSeed } from '../support/random.js';

const SEED = testSeed();
const NODES = 5000;

function create(transaction: Transaction, columns: Buffer) {
  const pacer = new Pacer();
  return runTask(createRecords(transaction, new Bytes(columns.toString('latin1')), pacer), pacer);
}

async function graphOfFormat(format: number) {
  const graph = await TestGraph.open();
  await graph.write((transaction) => transaction.perform({ kind: 'SetFormat', format }));
  return graph;
}

test(`rows are sorted by their columns, and equal ones keep their order (seed ${SEED})`, async () => {
  const random = new Random(SEED);
  for (let round = 0; round < 200; round++) {
    const rows = Array.from({ length: random.int(1, 300) }, (_, row) => row);
    const [a, b] = [0, 1].map(() => {
      const [least, span] = [random.pick([0, 2 ** 47]), random.pick([0, 3, 2048, 2 ** 45])];
      return Float64Array.from(rows, () => least + Math.round(random.next() * span));
    });
    const sorted = await runTask(sortRows([a, b]), new Pacer());
    expect([...sorted]).toEqual(rows.sort((x, y) => a[x] - a[y] || b[x] - b[y]));
  }
});

test.each([
  [1, ['AddNode', 'AddNode']],
  [2, ['AddRecords']],
])('a cluster of format %i logs two rows as %j', async (format, kinds) => {
  const transaction = new Transaction((await graphOfFormat(format)).store);
  await create(transaction, columnsOf([{}, {}]));
  const { operations } = await transaction.finish(new Pacer());
  expect([...decodeOperations(Buffer.concat(operations))].map(({ kind }) => kind)).toEqual(kinds);
});

test.each([3, 100])(
  `edges among nodes of %i labels are linked and counted as they are one by one (seed ${SEED})`,
  async (labelCount) => {
    const random = new Random(SEED);
    const labels = Array.from({ length: labelCount }, (_, i) => `L${i}`);
    const nodes = Array.from({ length: NODES }, () => ({
      labels: [...new Set([random.pick(labels), random.pick(labels)])].slice(random.int(0, 2)),
    }));
    const end = () => (random.chance(0.6) ? 7 : random.int(1, NODES));
    const edges = Array.from({ length: 30_000 }, () => ({
      labels: [random.pick(['R', 'L0'])],
      from: end(),
      to: end(),
    }));
    const summary = (reader: GraphReader) =>
      (['out', 'in'] as const).map((direction) => {
        const entries = [];
        for (let node = 1; node <= NODES; node++) {
          for (const each = reader.edgesOf(node, direction); each.next();)
            entries.push(`${node} ${each.type} ${each.neighbour} ${each.id}`);
        }
        const tallies = labels.map((label) =>
          ['R', 'L0'].map((type) => reader.edgeCountAt(label, type, direction)),
        );
        return [entries.join(), tallies];
      });

    const summaries = [];
    for (const graph of [await graphOfFormat(1), await graphOfFormat(2)]) {
      await graph.write((transaction) => create(transaction, columnsOf(nodes)));
      await graph.write((transaction) => transaction.addLabel(7, 'L1'));
      await graph.write((transaction) => create(transaction, columnsOf(edges)));
      summaries.push(await graph.read(summary));
      await graph.store.flush();
      expect(await graph.read(summary)).toEqual(summaries[0]);
    }
    expect(summaries[1]).toEqual(summaries[0]);
  },
);
