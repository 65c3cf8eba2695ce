/** The full-text and vector indexes of format 1, and their way into segments. */
import { expect, test } from 'vitest';
import { Database } from '../../src/index.js';
import type { WriteBuffer } from '../../src/storage/cells/changes.js';
import * as keys from '../../src/storage/cells/keys.js';
import { searchIndexesInFormat1 } from '../../src/storage/format1/search-indexes.js';
import { checkDataDirectory } from '../../src/storage/fsck/index.js';
import { GraphEditor } from '../../src/storage/graph/graph-editor.js';
import { removeEntry } from '../../src/storage/graph/set-editing.js';
import { wordsOf } from '../../src/storage/indexes/format1/words.js';
import { openDatabase } from '../library/support.js';
import { Random, testSeed } from '../support/random.js';
import { scratchDirectory } from '../support/scratch.js';
import { checkSearches, churn, createSearchIndexes, loadItems } from '../support/search.js';
import { changeCells } from '../support/tamper.js';
import { eventually } from '../support/wait.js';

const seed = testSeed();
const NAMES = ['text', 'near'];
const ODD = 601;

test.each([
  ["Crème BRÛLÉE, São-Paulo's", 'creme brulee sao paulo s'],
  ['Straße STRAẞE Łódź Tromsø İstanbul', 'strasse strasse lodz tromso istanbul'],
  ['Acme™ №5', 'acme tm no 5'],
  ['ΟΔΟΣ οδός Ёж ﬁn Ａ１', 'οδοσ οδοσ еж fin a1'],
  ['東京abc 한국어 हिन्दी co\u00adoperate 😀', '東 京 abc 한국어 हिन्दी cooperate'],
])('in format 1, %s has the words %s', (text, words) =>
  expect(wordsOf(text).join(' ')).toBe(words),
);

function finished<Result>(task: Generator<undefined, Result>) {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
  }
}

function edit(path: string, work: (editor: GraphEditor) => void) {
  return changeCells(path, (buffer) => {
    const editor = new GraphEditor(buffer);
    work(editor);
    buffer.changes.append(editor.changes);
  });
}

/** Its indexes are those that a backup of format 1 would have, and their successors are half built. */
async function inMidRebuild(random: Random) {
  const path = scratchDirectory();
  const db = await Database.open(path);
  await loadItems(db, random, ODD - 1);
  await db.cypher("CREATE (:Item {title: 'team_a'})");
  await createSearchIndexes(db);
  await db.close();
  await changeCells(path, (buffer) => {
    const [old, editor] = [finished(searchIndexesInFormat1(buffer)), new GraphEditor(buffer)];
    for (const name of NAMES) finished(editor.applyInSteps({ kind: 'DropIndex', name }));
    for (const { changes } of [editor, old]) buffer.changes.append(changes);
  });
  await edit(path, (editor) => {
    for (const name of NAMES)
      finished(editor.applyInSteps({ kind: 'RebuildIndex', name, throughId: 350 }));
    const props = new Map(Object.entries({ title: 'moved', v: [1, 2, 3, 4, 5, 6, 7, 8] }));
    for (const id of [1, 500]) editor.apply({ kind: 'SetNodeProps', id, labels: ['Item'], props });
    finished(editor.applyInSteps({ kind: 'RefreshIndexes' }));
  });
  return path;
}

const found = async (db, text: string) =>
  (await db.cypher("CALL db.index.fulltext.queryNodes('text', $text)", { text })).rows.map(
    ({ node }) => node.id,
  );

const faultsIn = async (path: string) =>
  (await checkDataDirectory(path)).faults.flatMap(({ examples }) => examples);

test(`an old index serves until its successor is complete (seed ${seed})`, async () => {
  const random = new Random(seed);
  const path = await inMidRebuild(random);
  expect(await faultsIn(path)).toEqual([]);
  const old = await Database.open(path, { readOnly: true, workers: 0 });
  expect([await found(old, 'team'), await found(old, 'title:muved~')]).toEqual([[ODD], [1, 500]]);
  await checkSearches(old, random);
  await old.close();

  const db = await openDatabase({}, path);
  await db.cypher(`MATCH (n) WHERE id(n) = ${ODD} DELETE n CREATE (:Item {title: 'team_a'})`);
  await eventually('the words are split anew', async () => (await found(db, 'team')).length === 0);
  expect(await found(db, 'moved')).toEqual([1, 500]);
  await db.cypher("MATCH (n {title: 'team_a'}) DELETE n");
  await churn(db, random, 20);
  await checkSearches(db, random);
  expect((await db.verifyIntegrity()).errors).toEqual([]);
});

test('a drop in the middle of a rebuild leaves no cell of either', async () => {
  const path = await inMidRebuild(new Random(seed));
  await edit(path, (editor) => {
    for (const name of NAMES) finished(editor.applyInSteps({ kind: 'DropIndex', name }));
  });
  expect(await faultsIn(path)).toEqual([]);
});

test('fsck checks the old indexes too', async () => {
  const path = await inMidRebuild(new Random(seed));
  await changeCells(path, (buffer: WriteBuffer) => {
    removeEntry(buffer, keys.wideEntries(1), ['moved', 1, 1, 1]);
    buffer.set(keys.vectorKey(3, 500), new Float32Array(8));
  });
  expect(await faultsIn(path)).toEqual([
    'the index "text" lacks node 1, or has it wrong',
    'the index "near" lacks node 500, or has it wrong',
  ]);
});

test('format 1 gets only the start of an index that would take long, or that it cannot hold', async () => {
  const path = scratchDirectory();
  const db = await Database.open(path);
  await createSearchIndexes(db, 2);
  const title = Array.from({ length: 60_000 }, (_, i) => `x${i}`).join(' ');
  const items = Array.from({ length: 3000 }, (_, i) => ({
    v: [1, i],
    title: i === 9 ? title : 'a',
  }));
  await db.addNodeBatch(items, { labels: ['Item'] });
  await db.close();
  await changeCells(path, (buffer) => {
    const { schema } = new GraphEditor(finished(searchIndexesInFormat1(buffer)));
    expect(schema.named('text')).toMatchObject({ builtTo: 9, buildEnd: 3000, isSegmented: false });
    expect(schema.named('near')!.builtTo).toBeLessThan(1100);
  });
});
