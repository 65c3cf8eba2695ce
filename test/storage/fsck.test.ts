import { appendFileSync, cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { rangeOf } from '../../src/storage/blocks/level-keys.js';
import { ByteCell, Page } from '../../src/storage/cells/cell.js';
import type { WriteBuffer } from '../../src/storage/cells/changes.js';
import { checkDataDirectory } from '../../src/storage/fsck/index.js';
import { GraphEditor } from '../../src/storage/graph/graph-editor.js';
import { addIds, removeId } from '../../src/storage/graph/id-set.js';
import { indexKey } from '../../src/storage/indexes/index-key.js';
import { SegmentEditor } from '../../src/storage/indexes/segments/segment-editor.js';
import * as keys from '../../src/storage/cells/keys.js';
import { readPage } from '../../src/storage/graph/set-cursor.js';
import { addEntry, removeEntry } from '../../src/storage/graph/set-editing.js';
import { float, Node } from '../../src/values/value.js';
import { contentsOf, flipByte, graphdb, refuse, succeed } from '../cli/support.js';
import { TestNode } from '../support/nodes.js';
import { scratchDirectory } from '../support/scratch.js';
import { changeCells } from '../support/tamper.js';

/** Node 1 is a `Hub`, with an edge `TO` each of the 300 `Item`s, whose `k` is unique. */
const TOKEN = { Hub: 1, Item: 2, TO: 3 };
const INDEX = keys.indexEntries(1);
const { ALL_NODES, ALL_EDGES } = keys;
const sound = mkdtempSync(join(tmpdir(), 'graphdb-test-'));

beforeAll(async () => {
  const node = await (await TestNode.create('solo', sound)).start();
  await node.rows(
    'CREATE (h:Hub) WITH h UNWIND range(2, 400) AS k CREATE (h)-[:TO]->(:Item {k: k})',
  );
  await node.post('/api/constraints', { label: 'Item', property: 'k' });
  for (const statement of [
    'FULLTEXT INDEX text FOR (n:Hub) ON EACH [n.name]',
    'POINT INDEX place FOR (n:Hub) ON (n.at)',
    'VECTOR INDEX near FOR (n:Hub) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: 2}}',
    'CONSTRAINT typed FOR (n:Item) REQUIRE n.k IS :: INTEGER',
  ])
    await node.rows(`CREATE ${statement}`);
  await node.rows("MATCH (h:Hub) SET h = {name: 'the hub', at: point({x: 1, y: 2}), v: [3, 4]}");
  const headers = { 'idempotency-key': 'once' };
  await node.rows('MATCH (n:Item) WHERE n.k > 301 DETACH DELETE n', {}, { headers });
  await node.terminate();
});
afterAll(() => rmSync(sound, { recursive: true }));

function copy() {
  const path = join(scratchDirectory(), 'data');
  cpSync(sound, path, { recursive: true });
  return path;
}

/** A copy in which cells are changed, with valid checksums. */
async function planted(plant: (draft: WriteBuffer) => void) {
  const path = copy();
  await changeCells(path, plant);
  return path;
}

async function plantedRaw(plant: (level: ClassicLevel<Buffer, Buffer>) => Promise<void>) {
  const path = copy();
  const encodings = { keyEncoding: 'buffer', valueEncoding: 'buffer' };
  const level = new ClassicLevel<Buffer, Buffer>(join(path, 'store'), encodings);
  await plant(level);
  await level.close();
  return path;
}

async function faultsIn(path: string) {
  const { faults } = await checkDataDirectory(path);
  return faults.flatMap(({ kind, examples }) => examples.map((text) => `${kind}: ${text}`));
}

function editPage(draft: WriteBuffer, number: number, changes: (page: Page) => Partial<Page>) {
  const old = readPage(draft, INDEX, number);
  const { parts, children, size, lastPage } = { ...old, ...changes(old) };
  draft.set(keys.pageKey(INDEX, number), new Page(parts, children, size, lastPage));
}

function duplicateValue(draft: WriteBuffer) {
  const editor = new GraphEditor(draft);
  editor.apply({ kind: 'UpdateNode', id: 3, props: new Map([['k', 2]]) });
  for (const [key, cell] of editor.changes.cells) draft.set(key, cell);
}

/** It leaves the indexes as they were. */
function changeHub(draft: WriteBuffer, key: string, value) {
  const { labels, props } = new GraphEditor(draft).storedNode(1);
  draft.set(keys.nodeKey(1), new Node(1, labels, new Map(props).set(key, value)));
}

test('it checks an index on edges against them', async () => {
  const path = await planted((draft) => {
    const editor = new GraphEditor(draft);
    const form = new Map(Object.entries({ type: 'RANGE', onEdges: true }));
    editor.apply({
      kind: 'CreateIndex',
      name: 'on edges',
      label: 'TO',
      properties: ['k'],
      unique: true,
      form,
    });
    Array.from(editor.applyInSteps({ kind: 'BuildIndex', name: 'on edges', throughId: 399 }));
    for (const id of [1, 2, 3])
      editor.apply({ kind: 'UpdateEdge', id, props: new Map([['k', 7]]) });
    for (const [key, cell] of editor.changes.cells) draft.set(key, cell);
    const { id } = editor.schema.named('on edges')!;
    removeEntry(draft, keys.indexEntries(id), [indexKey([7]), 3]);
    addEntry(draft, keys.indexEntries(id), [indexKey([7]), 4]);
  });
  expect((await faultsIn(path)).sort()).toEqual([
    'index: the index "on edges" lacks edge 3',
    'index: the index "on edges" lists edge 4 under a value that it lacks',
    'uniqueness: edges 1 and 2 have one value in the index "on edges"',
  ]);
});

test('a sound directory passes, and its store and WAL stay byte for byte', async () => {
  const path = copy();
  const files = () => [contentsOf(join(path, 'store')), contentsOf(join(path, 'wal'))];
  const before = files();
  expect(await succeed('fsck', '--db', path)).toMatch(/301 nodes and 300 edges.*\nNo faults found/);
  expect(files()).toEqual(before);
});

// prettier-ignore
test.each<[string, (draft: WriteBuffer) => void]>([
  ['index: the index "text" lacks node 1', (d) => new SegmentEditor(d, new GraphEditor(d).schema.named('text')!, null!).drop()],
  ['index: the index "text" has node 1 with a value that it lacks', (d) => changeHub(d, 'name', 'another')],
  ['index: the index "text" has a part 0 of segment 9, which it does not list', (d) => d.set(keys.segmentPartKey(2, 9, 0), new ByteCell(Buffer.of(1)))],
  ['index: the index "place" lacks node 1, or has it wrong', (d) => d.set(keys.wideEntries(3).root, null)],
  ['index: the index "near" has node 1 with a value that it lacks', (d) => changeHub(d, 'v', [4, 3])],
  ['index: the index "near" has a segment 1 that its records do not give', (d) => d.set(keys.segmentPartKey(4, 1, 3), new ByteCell(Buffer.alloc(136)))],
  ['index: the index "near" has a cell for node 7, which is not in it', (d) => d.set(keys.linksKey(4, 7), [[]])],
  ['constraint: node 5 with the label "Item" must have INTEGER in the property "k", not FLOAT, by "typed"',
    (d) => d.set(keys.nodeKey(5), new Node(5, ['Item'], new Map([['k', float(5)]])))],
  ['id-set: the set of nodes lacks node 5', (d) => removeId(d, ALL_NODES, 5)],
  ['id-set: the set of nodes wrongly lists ID 350', (d) => addIds(d, ALL_NODES, 350)],
  ['id-set: the set of edges lacks edge 5', (d) => removeId(d, ALL_EDGES, 5)],
  ['id-set: the set of edges wrongly lists ID 350', (d) => addIds(d, ALL_EDGES, 350)],
  ['label-set: the set of label "Item" lacks node 5',
    (d) => removeId(d, keys.nodesWithLabel(TOKEN.Item), 5)],
  ['label-set: the set of label "Hub" wrongly lists ID 5',
    (d) => addIds(d, keys.nodesWithLabel(TOKEN.Hub), 5)],
  ['type-set: the set of type "TO" lacks edge 5',
    (d) => removeId(d, keys.edgesOfType(TOKEN.TO), 5)],
  ['type-set: the set of type "Hub" wrongly lists ID 5',
    (d) => addIds(d, keys.edgesOfType(TOKEN.Hub), 5)],
  ['adjacency: the outgoing adjacency of node 1 lacks edge 4',
    (d) => d.patchOf(1, 'out').add(1, TOKEN.TO, 5, -4)],
  ['adjacency: the incoming adjacency of node 5 lacks edge 4',
    (d) => d.patchOf(5, 'in').add(5, TOKEN.TO, 1, -4)],
  ['adjacency: the incoming adjacency of node 6 lists edge 4, which is missing or differs',
    (d) => d.patchOf(6, 'in').add(6, TOKEN.TO, 1, 4)],
  ['id-set: the set of nodes lacks its group 3', (d) => addEntry(d, ALL_NODES.groups, [3])],
  ['id-set: the set of edges does not list its group 0', (d) => removeEntry(d, ALL_EDGES.groups, [0])],
  ['counter: the tally with key 534e is 302, not 301', (d) => d.count(ALL_NODES.sizeKey, 1)],
  ['index: the index "unique:Item.k" lacks node 5', (d) => removeEntry(d, INDEX, [indexKey([5]), 5])],
  ['index: the index "unique:Item.k" lists node 5 under a value that it lacks',
    (d) => addEntry(d, INDEX, [indexKey([0]), 5])],
  ['uniqueness: nodes 2 and 3 have one value in the index "unique:Item.k"', duplicateValue],
  ['token: token 1 and "Hub" do not name each other', (d) => d.set(keys.tokenNameKey(1), null)],
  ['counter: node 301 is above its counter, 300', (d) => d.set(keys.COUNTER_KEYS.node, 300)],
  ['counter: edge 300 is above its counter, 299', (d) => d.set(keys.COUNTER_KEYS.edge, 299)],
  ['counter: index 5 is above its counter, 4', (d) => d.set(keys.COUNTER_KEYS.index, 4)],
  ['counter: the tally with key 66000000000001000000000003 is 7, not 300',
    (d) => d.set(keys.edgeTallyKey(TOKEN.Hub, TOKEN.TO, 'out'), 7)],
  ['counter: the tally with key 64000000000001 is 0, not 300', (d) => d.set(keys.distinctTallyKey(1), null)],
  ['set-size: the index "unique:Item.k" has 300 entries, not 7', (d) => editPage(d, 0, () => ({ size: 7 }))],
  ['set-pages: the index "unique:Item.k" lacks its page 2', (d) => d.set(keys.pageKey(INDEX, 2), null)],
  ['set-pages: the root of the index "unique:Item.k" leads to 4 of its 5 pages',
    (d) => d.set(keys.pageKey(INDEX, 9), new Page(['', 1], null))],
  ['cell: the cell with key 7a7a is of no known kind', (d) => d.set('zz', 1)],
])('it reports just "%s"', async (fault, plant) => {
  expect(await faultsIn(await planted(plant))).toEqual([fault]);
});

// prettier-ignore
test.each<[string, (draft: WriteBuffer) => void]>([
  ['set-order: the index "unique:Item.k" is out of order in page 1',
    (d) => editPage(d, 1, ({ parts }) => ({ parts: [...parts.slice(2), ...parts.slice(0, 2)] }))],
  ['set-pages: the index "unique:Item.k" has a page 1 that is part of a cycle',
    (d) => editPage(d, 1, () => ({ parts: [], children: [1] }))],
  ['adjacency: edge 4 lacks its node 5', (d) => (d.set(keys.nodeKey(5), null), removeId(d, ALL_NODES, 5))],
  ['token: "Hub" of node 1 has no token', (d) => d.set(keys.tokenKey('Hub'), null)],
  ['cell: the cell with key 626e000000000005 does not hold what its key stands for',
    (d) => d.set(keys.largeRecordKey(keys.nodeKey(5)), new Map())],
])('it reports "%s" among its consequences', async (fault, plant) => {
  expect(await faultsIn(await planted(plant))).toContain(fault);
});

test('a block with a bad checksum is reported once', async () => {
  const path = await plantedRaw(async (level) => {
    const [key] = await level.keys(rangeOf('block')).all();
    await level.put(key, Buffer.from('scribble'));
  });
  expect(await faultsIn(path)).toEqual([expect.stringMatching(/^checksum: block \d+ fails its/)]);
});

test('a damaged table and a lost root are reported', async () => {
  const compacted = await plantedRaw((level) => level.open());
  const store = join(compacted, 'store');
  const table = readdirSync(store).find((name) => name.endsWith('.ldb'))!;
  flipByte(join(store, table), (bytes) => bytes.length - 1);
  expect(await faultsIn(compacted)).toEqual([
    expect.stringMatching(/^checksum: .* has a bad footer/),
  ]);

  const unmarked = await plantedRaw((level) => level.clear(rangeOf('root')));
  expect(await faultsIn(unmarked)).toEqual([
    expect.stringMatching(/^flush-mark: its root is miss/),
  ]);
});

test('a damaged or missing WAL is a fault, and a torn tail is none', async () => {
  const path = copy();
  const segment = join(path, 'wal', 'wal-0000000000.log');
  appendFileSync(segment, 'torn');
  expect(await faultsIn(path)).toEqual([]);
  flipByte(segment, (bytes) => bytes.indexOf('Hub'));
  expect(await faultsIn(path)).toEqual([expect.stringMatching(/^wal: .* has a bad frame/)]);
  rmSync(join(path, 'wal'), { recursive: true });
  expect(await faultsIn(path)).toEqual([expect.stringMatching(/^wal: it ends at entry 0/)]);
});

test('many faults are counted and few are listed, with status 1', async () => {
  const path = await planted((draft) => draft.set(keys.COUNTER_KEYS.node, 1));
  const { status, stdout } = await graphdb('fsck', '--db', path);
  expect(status).toBe(1);
  expect(stdout).toMatch(/counter: 300 faults\n( {2}node .*\n){10} {2}and 290 more\n$/);
});

test('it makes no directory', async () => {
  const path = copy();
  expect(await refuse(1, 'fsck', '--db', join(path, 'typo'))).toContain('does not exist');
  rmSync(join(path, 'store'), { recursive: true });
  expect(await faultsIn(path)).toEqual(['directory: the store is missing']);
  expect(['typo', 'store'].filter((name) => existsSync(join(path, name)))).toEqual([]);
});
