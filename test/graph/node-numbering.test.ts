import { expect, test } from 'vitest';
import { NodeNumbering } from '../../src/graph/algorithms/node-numbering.js';
import { Random, testSeed } from '../support/random.js';

const SEED = testSeed();

test.each([
  ['dense', () => 50_000],
  ['sparse', () => 2 ** 40],
  ['ever greater', (i: number) => 10 + i * i],
  ['dense but for a few', (i: number) => (i % 9000 === 8999 ? 2 ** 33 : 50_000)],
])(`nodes with %s IDs keep their numbers (seed ${SEED})`, (_, greatestAt) => {
  const random = new Random(SEED);
  const [nodes, model] = [new NodeNumbering(), new Map<number, number>()];
  for (let i = 0; i < 30_000; i++) {
    const node = random.int(1, greatestAt(i));
    if (nodes.has(node) !== model.has(node)) expect.fail(`It is wrong about node ${node}.`);
    if (!model.has(node)) model.set(node, nodes.add(node));
    if (i % 5000 === 0) expect(nodes.find(node)).toBe(model.get(node));
  }
  expect([...model.keys()].map((node) => nodes.find(node))).toEqual([...nodes.ids.keys()]);
});
