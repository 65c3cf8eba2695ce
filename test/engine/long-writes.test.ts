/** The attempts of a long write, each of which searches until the test lets it go on. */
import { expect, onTestFinished, test } from 'vitest';
import { GraphDbError } from '../../src/base/errors.js';
import { SILENT } from '../../src/base/logger.js';
import { LocalLog } from '../../src/engine/write/local-log.js';
import { Metrics } from '../../src/engine/metrics.js';
import { Writer } from '../../src/engine/write/writer.js';
import type { Transaction } from '../../src/graph/transaction.js';
import { GraphReader } from '../../src/storage/graph/graph-reader.js';
import { NodeStorage } from '../../src/storage/node-storage.js';
import { EMPTY_MAP } from '../../src/values/value.js';
import { scratchDirectory } from '../support/scratch.js';
import { props } from '../support/values.js';
import { eventually } from '../support/wait.js';

type Step<T> = (transaction: Transaction, attempt: number) => T;

/** Nodes 1 and 2 are counters. */
async function open() {
  const storage = await NodeStorage.open(scratchDirectory(), { logger: SILENT });
  onTestFinished(() => storage.close());
  const writer = new Writer(storage, await LocalLog.open(storage), new Metrics());
  const write = async <T>(work: (transaction: Transaction) => T) =>
    (await writer.write(work)).result;
  const create = (label: string) => write((each) => each.createNode([label], props({ n: 0 })).id);
  await Promise.all([create('Counter'), create('Counter')]);

  function long<Read, Result>(
    before: Step<Read>,
    after: (transaction: Transaction, read: Read) => Result,
  ) {
    let [begun, allowed] = [0, 0];
    const answer = writer.write(
      async (transaction, pacer) => {
        const attempt = begun + 1;
        const read = before(transaction, attempt);
        for (begun = attempt; allowed < attempt;) await pacer.pause();
        return after(transaction, read);
      },
      { isPreemptible: true },
    );
    return {
      reaches: (attempt: number) => eventually(`attempt ${attempt} runs`, () => begun === attempt),
      goOn: () => void (allowed = begun),
      finish: async () => {
        allowed = Infinity;
        return { result: (await answer).result, attempts: begun };
      },
    };
  }
  /** Starts a long write, and has a small one push it onto a snapshot. */
  async function preempted<Read, Result>(...steps: Parameters<typeof long<Read, Result>>) {
    const running = long(...steps);
    await running.reaches(1);
    await create('Small');
    await running.reaches(2);
    return running;
  }
  const add = (id: number) => write((each) => set(each, id, count(each, id) + 1));
  return {
    storage,
    writer,
    write,
    graph: () => new GraphReader(storage.store),
    create,
    add,
    long,
    preempted,
  };
}

const count = (graph: GraphReader, id: number) => graph.node(id)!.props.get('n') as number;
const set = (transaction: Transaction, id: number, n: number) =>
  transaction.updateNode(id, props({ n }));

function idsOf(graph: GraphReader, label?: string) {
  const ids = [];
  for (const cursor = graph.nodeIds(label); cursor.next();) ids.push(cursor.id);
  return ids;
}

test('a long write commits from its snapshot if nothing that it read has changed', async () => {
  const { graph, add, preempted } = await open();
  const running = await preempted(
    (each) => count(each, 1),
    (each, n) => set(each, 1, n + 100),
  );
  await add(2);
  expect((await running.finish()).attempts).toBe(2);
  expect([count(graph(), 1), count(graph(), 2)]).toEqual([100, 1]);
});

test('after a conflict, only the writes that would cause another wait', async () => {
  const { graph, add, create, preempted } = await open();
  const running = await preempted(
    (each) => count(each, 1),
    (each, n) => {
      set(each, 1, n * 100);
      each.createNode([], EMPTY_MAP);
    },
  );
  await add(1);
  running.goOn();
  await running.reaches(3);
  const conflicting = add(1);
  await Promise.all([add(2), create('Small')]);
  expect(count(graph(), 1)).toBe(1);
  expect((await running.finish()).attempts).toBe(3);
  await conflicting;
  expect(count(graph(), 1)).toBe(101);
});

test('a node that enters a scanned label is a conflict', async () => {
  const { create, preempted } = await open();
  const running = await preempted(
    (each) => idsOf(each, 'Counter'),
    (each, ids) => each.createNode([], props({ ids })).props.get('ids'),
  );
  const added = await create('Counter');
  expect(await running.finish()).toEqual({ result: [1, 2, added], attempts: 3 });
});

test('a write that reads something else each time ends with a turn of its own', async () => {
  const { graph, add, preempted } = await open();
  let read = (each: Transaction) => count(each, 1);
  const running = await preempted(
    (each, attempt) => (attempt === 2 ? count(each, 1) : 0),
    (each) => set(each, 1, read(each) + 100),
  );
  await add(1);
  running.goOn();
  await running.reaches(3);
  read = (each) => count(each, 2);
  await add(2);
  running.goOn();
  await running.reaches(4);
  const waiting = add(2);
  expect((await running.finish()).attempts).toBe(4);
  await waiting;
  expect([count(graph(), 1), count(graph(), 2)]).toEqual([101, 2]);
});

test('abandoned attempts leave no gap in the IDs, and none is given twice', async () => {
  const { graph, add, create, preempted } = await open();
  const running = await preempted(
    (each) => [count(each, 1), ...[1, 2].map(() => each.createNode(['Long'], EMPTY_MAP).id)],
    (_, [, ...ids]) => ids,
  );
  await Promise.all([create('Small'), add(1)]);
  running.goOn();
  await running.reaches(3);
  await create('Small');
  expect((await running.finish()).result).toEqual([4, 5]);
  await create('Small');
  expect([idsOf(graph(), 'Long'), idsOf(graph(), 'Small')]).toEqual([
    [4, 5],
    [3, 6, 7, 8],
  ]);
});

test('a long write that fails is not run again, and gives its IDs back', async () => {
  const { create, preempted } = await open();
  const running = await preempted(
    (each) => each.createNode([], EMPTY_MAP),
    () => {
      throw new GraphDbError('Conflict', 'Its own.');
    },
  );
  await expect(running.finish()).rejects.toThrow('Its own.');
  await running.reaches(2);
  expect(await create('Small')).toBe(4);
});

test('a long write that nobody waits for runs once', async () => {
  const { long } = await open();
  const startMs = performance.now();
  const running = long(
    () => null,
    (each) => set(each, 1, 1),
  );
  await eventually('it has searched for long', () => performance.now() - startMs > 400);
  expect((await running.finish()).attempts).toBe(1);
});

test('closing waits for a long write, through all of its attempts', async () => {
  const { writer, graph, add, preempted } = await open();
  const running = await preempted(
    (each) => count(each, 1),
    (each, n) => set(each, 1, n + 100),
  );
  await add(1);
  await Promise.all([writer.close(), running.finish()]);
  expect(count(graph(), 1)).toBe(101);
});
