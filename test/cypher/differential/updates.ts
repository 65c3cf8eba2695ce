/** The clauses that write. They change a copy of the model, and the engine's changes are never committed. */
import { isList, type Value } from '../../../src/values/value.js';
import type { Clause } from './clauses.js';
import { texts, type Expression, type Row } from './expressions.js';
import type { Change, World } from './model.js';

/** An item of SET. */
export interface Assignment {
  text: string;
  changes(row: Row, world: World): Change[];
}

type Entries = [key: string, value: Expression][];

function mapText(entries: Entries) {
  return `{${entries.map(([key, value]) => `${key}: ${value.text}`).join(', ')}}`;
}

function mapOf(entries: Entries, row: Row, world: World) {
  return new Map(entries.map(([key, value]) => [key, value.evaluate(row, world)]));
}

function namesOf(value: Value) {
  return isList(value) ? [...new Set(value)] : [value];
}

function assignment(text: string, target: string, entries: Entries): Assignment {
  return {
    text,
    changes(row, world) {
      const { id, labels } = row[target];
      return [
        { kind: labels ? 'updateNode' : 'updateEdge', id, props: mapOf(entries, row, world) },
      ];
    },
  };
}

/** `written` is how the key follows the target: `.k` or `['k']`. */
export function setProperty(target: string, written: string, key: string, value: Expression) {
  return assignment(`${target}${written} = ${value.text}`, target, [[key, value]]);
}

export function setProperties(target: string, entries: Entries) {
  return assignment(`${target} += ${mapText(entries)}`, target, entries);
}

export function setLabels(target: string, names: Expression): Assignment {
  return {
    text: `${target}:$(${names.text})`,
    changes: (row, world) =>
      namesOf(names.evaluate(row, world)).map((label) => ({
        kind: 'addLabel',
        id: row[target].id,
        label,
      })),
  };
}

function writing(text: string, changesFor: (row: Row, world: World) => Change[]): Clause {
  return {
    text,
    run: (rows, world) =>
      rows.map((row) => {
        world.step();
        for (const change of changesFor(row, world)) world.change(change);
        return world.refreshed(row);
      }),
  };
}

/** Every item reads the values from before the clause. */
export function set(items: Assignment[]) {
  return writing(`SET ${texts(items)}`, (row, world) =>
    items.flatMap((item) => item.changes(row, world)),
  );
}

/** A node or an edge to make. `names` gives its labels or its type, and `head` is how those are written. */
export interface NewEntity {
  head: string;
  names: Expression;
  entries: Entries;
}

/** Makes a node, and an edge between it and `anchor`. */
export function insert(
  word: 'INSERT' | 'CREATE',
  anchor: string,
  outward: boolean,
  edge: NewEntity,
  node: NewEntity,
) {
  const [inner, end] = [edge, node].map(({ head, entries }) => `${head} ${mapText(entries)}`);
  const arrow = outward ? `-[${inner}]->` : `<-[${inner}]-`;
  return writing(`${word} (${anchor})${arrow}(${end})`, (row, world) => {
    const id = world.lastId.node + 1;
    const [from, to] = outward ? [row[anchor].id, id] : [id, row[anchor].id];
    const [labels, [type]] = [node, edge].map(({ names }) => namesOf(names.evaluate(row, world)));
    const [nodeProps, props] = [node, edge].map(({ entries }) => mapOf(entries, row, world));
    return [
      { kind: 'createNode', id, labels, props: nodeProps },
      { kind: 'createEdge', id: world.lastId.edge + 1, from, to, type, props },
    ];
  });
}
