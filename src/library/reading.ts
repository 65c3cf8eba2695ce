/** The ways in which a call reads from its source: at once, as a list, or item by item. */
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { Pacer } from '../base/pacer.js';
import type { PacerOptions } from '../base/pacer.js';
import { runTask } from '../base/task.js';
import type { Series, Task } from '../base/task.js';
import { counted } from '../base/text.js';
import { notFound } from '../graph/transaction.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { Node } from '../values/value.js';
import type { Lease, Source } from './source.js';

/** An iterator reads this far ahead, unless its own transaction could change what it has read. */
const ITEMS_AT_ONCE = 64;

/** A program that awaits one short read after another would otherwise never let a timer run. */
const SHORT_READS = new Pacer();

export async function withGraph<T>(
  source: Source,
  work: (graph: GraphReader, lease: Lease) => T | Promise<T>,
): Promise<T> {
  const lease = source.lease();
  try {
    return await lease.use((graph) => work(graph, lease));
  } finally {
    lease.release();
    await yieldIfDue();
  }
}

export function yieldIfDue(): Promise<void> | undefined {
  return SHORT_READS.due(4) ? SHORT_READS.pause() : undefined;
}

export function compute<T>(
  source: Source,
  options: PacerOptions,
  task: (graph: GraphReader, pacer: Pacer) => Task<T>,
): Promise<T> {
  return withGraph(source, (graph) => {
    const pacer = new Pacer(source.engine.queries.limited(options));
    pacer.check();
    return runTask(task(graph, pacer), pacer);
  });
}

export function collect<T>(
  source: Source,
  options: PacerOptions,
  series: (graph: GraphReader, pacer: Pacer) => Series<T>,
): Promise<T[]> {
  return compute(source, options, function* (graph, pacer) {
    const items: T[] = [];
    for (const item of series(graph, pacer)) {
      if (item !== undefined && items.push(item) > LIMITS.resultRows) {
        const most = counted(LIMITS.resultRows, 'result');
        throw new GraphDbError('LimitExceeded', `There are more than ${most}. Use an iterator.`);
      }
      if (pacer.due(2)) yield;
    }
    return items;
  });
}

export async function* iterate<T>(
  source: Source,
  options: PacerOptions,
  series: (graph: GraphReader, pacer: Pacer) => Series<T>,
): AsyncGenerator<T, void> {
  const pacer = new Pacer(source.engine.queries.limited(options));
  const lease = source.lease();
  const itemsAtOnce = lease.lsn === undefined ? 1 : ITEMS_AT_ONCE;
  let running: Series<T> | undefined;
  const take = (graph: GraphReader): { items: T[]; isLast: boolean } => {
    running ??= series(graph, pacer);
    const items: T[] = [];
    while (items.length < itemsAtOnce && !pacer.due(2)) {
      const next = running.next();
      if (next.done) return { items, isLast: true };
      if (next.value !== undefined) items.push(next.value);
    }
    return { items, isLast: false };
  };
  try {
    for (let isLast = false, items: T[]; !isLast;) {
      if (pacer.dueNow()) await pacer.pause();
      pacer.check();
      ({ items, isLast } = await lease.use(take));
      for (const item of items) {
        pacer.check();
        yield item;
      }
    }
  } finally {
    lease.release();
  }
}

export function existingNode(graph: GraphReader, id: number): Node {
  const node = graph.node(id);
  if (!node) throw notFound('Node', id);
  return node;
}
