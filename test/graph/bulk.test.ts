import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GraphDbError } from '../../src/base/errors.js';
import { LIMITS } from '../../src/base/limits.js';
import { Pacer } from '../../src/base/pacer.js';
import { runTask } from '../../src/base/task.js';
import { createRecords } from '../../src/graph/bulk.js';
import { Transaction } from '../../src/graph/transaction.js';
import { fromTagged, parseTemporal, toTagged } from '../../src/interchange/tagged.js';
import { ChunkBuilder } from '../../src/storage/columns/chunk-builder.js';
import { RecordChunk } from '../../src/storage/columns/record-chunk.js';
import { ByteWriter } from '../../src/storage/encoding.js';
import { encodeValue } from '../../src/values/binary.js';
import { Bytes } from '../../src/values/bytes.js';
import { parseJson } from '../../src/values/json/parser.js';
import { toJson } from '../../src/values/json/writer.js';
import { Point } from '../../src/values/point.js';
import { Moment } from '../../src/values/temporal/moment.js';
import { Node, WholeFloat } from '../../src/values/value.js';
import type { Value } from '../../src/values/value.js';
import { columnsOf } from '../support/bulk.js';
import { TestGraph } from '../support/graph.js';
import { Random, testSeed } from '../support/random.js';
import { props, texts, values } from '../support/values.js';

const SEED = testSeed();

function create(transaction: Transaction, columns: Buffer) {
  const pacer = new Pacer();
  return runTask(createRecords(transaction, new Bytes(columns.toString('latin1')), pacer), pacer);
}

const load = (graph: TestGraph, columns: Buffer) => graph.write((each) => create(each, columns));

/** The generator also makes moments whose offset is not that of their zone. */
function isReal(value: Value) {
  try {
    fromTagged(toTagged(value));
    return true;
  } catch {
    return false;
  }
}

test('rows get consecutive IDs, and are found like any others', async () => {
  const graph = await TestGraph.open();
  await graph.write((transaction) => transaction.createNode([], props({})));
  const people = [{ labels: ['A', 'B'], props: { k: 1, t: 'é' } }, { props: { t: 2.5 } }];
  const stats = await graph.write(async (transaction) => {
    expect(await create(transaction, columnsOf(people))).toBe(2);
    expect(await create(transaction, columnsOf([{ labels: ['R'], from: 3, to: 1 }]))).toBe(1);
    return transaction.stats;
  });
  expect(stats).toMatchObject({ nodesCreated: 2, edgesCreated: 1, labelsSet: 2, propsSet: 3 });
  await graph.read((reader) => {
    expect(toJson([reader.node(2)!, reader.node(3)!, reader.edge(1)!])).toBe(
      '[{"id":2,"labels":["A","B"],"props":{"k":1,"t":"é"}},{"id":3,"labels":[],"props":{"t":2.5}},' +
        '{"id":1,"from":3,"to":1,"label":"R","props":{}}]',
    );
    expect([reader.degree(3, 'out'), reader.lastUsed('node')]).toEqual([1, 3]);
  });
});

test(`any properties are taken and kept (seed ${SEED})`, async () => {
  const graph = await TestGraph.open();
  const entry = fc.tuple(
    fc.oneof(fc.constant('k'), texts),
    values().filter((each) => each !== null && isReal(each)),
  );
  const rows = fc.array(fc.array(entry, { maxLength: 3 }), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(rows, async (entries) => {
    const maps = entries.map((each) => new Map(each));
    const first = await load(graph, columnsOf(maps.map((map) => ({ props: map }))));
    const stored = await graph.read((reader) => maps.map((_, i) => reader.node(first + i)!.props));
    expect(encodeValue(stored)).toEqual(encodeValue(maps));
  });
  await fc.assert(property, { seed: SEED, numRuns: 200 });
});

describe('a row that breaks a rule is named', () => {
  const nested = (depth: number): unknown => (depth === 0 ? 1 : [nested(depth - 1)]);
  const half = new Array(LIMITS.recordValues / 2).fill(0);
  const edge = { labels: ['R'], from: 1, to: 1 };
  test.each([
    [[{}, { labels: [''] }], 'nodes[1]: The label must not be empty'],
    [[{ labels: Array.from({ length: 1001 }, (_, i) => `L${i}`) }], 'nodes[0]: A node has at most'],
    [[{}, { props: { deep: nested(101) } }], 'nodes[1]: The property "deep" is nested'],
    [[{}, { props: { a: half, b: half } }], 'nodes[1]: The properties of one node or edge pass'],
    [[edge, { ...edge, labels: ['x'.repeat(1025)] }], 'edges[1]: The edge type'],
    [[edge, { ...edge, to: 2 }], 'edges[1]: Node 2 does not exist'],
    [[{ ...edge, from: -1 }], 'edges[0]: Node -1 does not exist'],
    [
      [
        { ...edge, from: 1.5 },
        { ...edge, from: 2 ** 40 },
      ],
      'edges[0]: Node 1.5 does not exist',
    ],
    [[5, 1].map((k) => ({ labels: ['U'], props: { k } })), 'nodes[1]: Two nodes'],
    [[5, 6, 5].map((k) => ({ labels: ['U'], props: { k } })), 'nodes[2]: Two nodes'],
    [[5, 6, 5].map((k) => ({ ...edge, labels: ['E'], props: { k } })), 'edges[2]: Two edges'],
  ])('%#', async (rows, message) => {
    const graph = await TestGraph.open();
    await graph.createIndex('U', ['k'], true);
    await graph.createIndex('E', ['k'], true, true);
    await load(graph, columnsOf([{ labels: ['U'], props: { k: 1 } }]));
    await expect(load(graph, columnsOf(rows))).rejects.toThrow(message);
  });
});

test('an edge may end at any node but a deleted one', async () => {
  const graph = await TestGraph.open();
  await load(graph, columnsOf([{}, {}, {}]));
  await graph.write((transaction) => transaction.deleteNode(2));
  const edgeTo = (to: number) => load(graph, columnsOf([{ labels: ['R'], from: 1, to }]));
  for (const to of [2, 4, 5000]) await expect(edgeTo(to)).rejects.toThrow(`Node ${to} does not`);
  expect(await edgeTo(3)).toBe(1);
});

describe('columns that we could not have written are refused', () => {
  const WHOLE = { labels: [], keys: [], state: 'whole' } as const;
  const built = (kind, ids: number[], shape, value = null) => {
    const builder = new ChunkBuilder(kind);
    for (const id of ids) builder.add(id, { ...WHOLE, ...shape }, [value, value], 1, 1);
    return builder.finish();
  };
  /** Two nodes with the key "k", whose column `write` gives. */
  const written = (write: (writer: ByteWriter) => void, ids = [0, 1]) => {
    const writer = new ByteWriter();
    for (const count of [0, 2]) writer.count(count);
    writer.value(['k']);
    for (const count of [1, 0, 0, 1, 0]) writer.count(count);
    if (ids[1] === 1) writer.integers(ids);
    else {
      for (const count of [0, 0, 2 ** 32]) writer.count(count);
      writer.floats([0, 1]);
    }
    writer.integers([0, 0]);
    for (const count of [1, 0]) writer.count(count);
    write(writer);
    return writer.finish();
  };
  const column =
    (type: number, numbers: number[], lengths?: number[], hex = '') =>
    (writer: ByteWriter) => {
      for (const count of [type, 2]) writer.count(count);
      writer.integers(numbers);
      if (!lengths) return;
      writer.count(lengths.length);
      writer.integers(lengths);
      writer.bytes(Buffer.from(hex, 'hex'));
    };
  const general = (hex: string) => written(column(4, [0, 0], [hex.length / 2], hex));
  const holding = (value: unknown) => columnsOf([{ props: { k: [value] } }]);
  const many = (length: number) => Array.from({ length }, (_, i) => i);

  test('unlike those from which these are made', async () => {
    const graph = await TestGraph.open();
    await load(graph, written(column(3, [0, 1], [1, 2], '61c3a9')));
    await load(graph, general('9101'));
    expect(await graph.read((reader) => reader.nodeCount())).toBe(4);
  });

  test.each<[string, () => Buffer]>([
    ['cut off', () => Buffer.alloc(0)],
    ['no rows', () => built('node', [], {})],
    ['IDs do not count from 0', () => built('node', [0, 2], {})],
    ['IDs do not count from 0', () => written(column(0, [1, 1]), [])],
    ['not whole', () => built('node', [0], { state: 'removed' })],
    ['one type', () => built('edge', [0], {})],
    ['twice', () => built('node', [0], { labels: ['A', 'A'] })],
    ['not a list of strings', () => built('node', [0], { labels: [7] })],
    ['no boolean', () => written(column(2, [0, 2]))],
    ['no integer', () => written(column(0, [0.5, 2 ** 40]))],
    ['not in its dictionary', () => written(column(3, [0, 1], [1], '61'))],
    ['do not add up', () => written(column(3, [0, 1], [2, -1], '61'))],
    ['not UTF-8', () => written(column(3, [0, 1], [2, 1], '61c3a9'))],
    ['a string twice', () => written(column(3, [0, 1], [1, 1], '6161'))],
    ['binary form', () => general('c0')],
    ['binary form', () => general('810101')],
    ['too many parts', () => general('dd01ffffff')],
    ['no property has', () => general('d40000')],
    ['no property has', () => holding(new Node(1, [], props({})))],
    ['binary form', () => holding(5n)],
    ['binary form', () => holding(new WholeFloat(0.5))],
    ['malformed', () => holding(new Moment(0.5, null, null, null))],
    ['at most 262144 rows', () => built('node', many(LIMITS.bulkRows + 1), {})],
    ['at most 64 MiB', () => built('node', many(1000), { keys: ['k'] }, 'x'.repeat(70_000))],
    ['at most 64 MiB', () => built('node', many(1000), { keys: ['k'.repeat(70_000)] }, 1)],
  ])('%#: %s', async (cause, make) => {
    await expect(load(await TestGraph.open(), make())).rejects.toThrow(cause);
  });
});

test(`a mutated body is refused, or stored as its rows would be one by one (seed ${SEED})`, async () => {
  const random = new Random(SEED);
  const [graph, twin] = [await TestGraph.open(), await TestGraph.open()];
  for (const each of [graph, twin]) {
    await each.write((transaction) => [1, 2, 3].map(() => transaction.createNode([], props({}))));
    await each.createIndex(null, ['a']);
  }
  // prettier-ignore
  const samples = [
    [0, -7, 300, 2 ** 40], [0.5, new WholeFloat(2), NaN], [true, false], ['', 'x', 'é€'],
    [[1, 'x'], props({ m: null }), 2n ** 60n, new Point(7203, 1, 2), new Bytes('\xff'), '\ud800'],
    [parseTemporal('DateTime', '2031-05-17T10:00[Europe/Oslo]'), parseTemporal('Duration', 'P1M2DT3S')],
  ];
  let stored = 0;
  const rounds = Number(process.env.GRAPHDB_TEST_ROUNDS ?? 1500);
  for (let round = 0; round < rounds; round++) {
    const isEdge = random.chance(0.4);
    const pools = ['a', 'b', 'c'].map((key) => [key, random.pick<unknown[]>(samples)] as const);
    const rows = Array.from({ length: random.int(1, 5) }, () => ({
      labels: random.pick(isEdge ? [['R'], ['S']] : [[], ['R'], ['R', 'S']]),
      props: new Map(
        pools.filter(() => random.chance(0.6)).map(([key, pool]) => [key, random.pick(pool)]),
      ),
      ...(isEdge && { from: random.int(1, 3), to: random.int(1, 3) }),
    }));
    const bytes = [...columnsOf(rows)];
    for (let left = random.int(1, 2); left > 0; left--) {
      const at = random.int(0, bytes.length - 1);
      const others = [random.int(0, 4), random.int(0, 255), bytes[at] ^ (1 << random.int(0, 7))];
      bytes.splice(
        at,
        random.chance(0.9) ? 1 : 0,
        ...(random.chance(0.9) ? [random.pick(others)] : []),
      );
    }
    const body = Buffer.from(bytes);
    const first = await load(graph, body).catch((error: unknown) => {
      if (!(error instanceof GraphDbError) || error.code === 'Internal') throw error;
    });
    if (first === undefined) continue;

    stored++;
    const chunk = new RecordChunk(body, first);
    const wanted = await twin.write((transaction) =>
      Array.from({ length: chunk.size }, (_, row) => {
        const record = chunk.recordAt(row);
        const viaText = fromTagged(parseJson(toJson(toTagged(record.props))));
        return record instanceof Node
          ? transaction.createNode(record.labels, viaText)
          : transaction.createEdge(record.from, record.to, record.type, viaText);
      }),
    );
    const found = await graph.read((reader) =>
      wanted.map(({ id }) => (chunk.kind === 'node' ? reader.node(id)! : reader.edge(id)!)),
    );
    expect(encodeValue(found), body.toString('hex')).toEqual(encodeValue(wanted));
  }
  expect(stored).toBeGreaterThan(rounds / 50);
  await graph.store.flush();
  const summary = (each: TestGraph) =>
    each.read((reader) => {
      const [index] = reader.schema.all;
      const degrees = [1, 2, 3].map((id) => reader.degree(id, 'in'));
      return [
        reader.nodeCount(),
        reader.edgeCount(),
        reader.indexSize(index),
        reader.distinctKeys(index),
        degrees,
      ];
    });
  expect(await summary(graph)).toEqual(await summary(twin));
});
