/** An invented social graph as CSV files. For each person it has 2 posts and 15 edges. */
import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../support/random.js';

const LINES_PER_WRITE = 100_000;
const LANGUAGES = ['en', 'en', 'en', 'en', 'es', 'es', 'de', 'fr', 'hi', 'zh'];
/** A prime that scatters the popular IDs over the whole range. */
const STRIDE = 104_729;

export interface Table {
  /** The label of its nodes, or the type of its edges. */
  name: string;
  path: string;
  rows: number;
  /** The tables at its edges' ends. */
  ends?: [string, string];
  /** Its properties and their types. A node's first is its key. */
  columns: Record<string, 'long' | 'double' | 'string'>;
}

/** The ID that is drawn most often has rank 0. */
export function idByPopularity(rank: number, count: number) {
  return (rank * STRIDE) % count;
}

export function writeCsv(path: string, header: string, count: number, line: (i: number) => string) {
  appendFileSync(path, `${header}\n`);
  for (let first = 0; first < count; first += LINES_PER_WRITE) {
    const length = Math.min(LINES_PER_WRITE, count - first);
    appendFileSync(path, Array.from({ length }, (_, i) => `${line(first + i)}\n`).join(''));
  }
  return path;
}

function headerOf({ name, ends, columns }: Omit<Table, 'path'>) {
  const typed = Object.entries(columns).map((column) => column.join(':'));
  return ends
    ? [`:START_ID(${ends[0]})`, `:END_ID(${ends[1]})`, ...typed].join()
    : [`id:ID(${name}){id-type:long}`, ...typed.slice(1)].join();
}

/** The files have no column of labels, so that both sides of a benchmark can read the same bytes. */
export function writeSocialGraph(folder: string, people: number): Table[] {
  const random = new Random(1);
  const posts = 2 * people;
  const popular = (count: number) => idByPopularity(Math.floor(count * random.next() ** 2), count);
  const twoPeople = (): number[] => {
    const ends = [popular(people), popular(people)];
    return ends[0] === ends[1] ? twoPeople() : ends;
  };
  const write = (table: Omit<Table, 'path'>, row: (i: number) => unknown[]): Table => {
    const path = join(folder, `${table.name}.csv`);
    return { ...table, path: writeCsv(path, headerOf(table), table.rows, (i) => row(i).join()) };
  };
  mkdirSync(folder, { recursive: true });
  return [
    write(
      {
        name: 'Person',
        rows: people,
        columns: { id: 'long', name: 'string', age: 'long', city: 'string', score: 'double' },
      },
      (id) => [
        id,
        `member-${random.int(0, 2 ** 30).toString(36)}`,
        random.int(16, 80),
        `town-${popular(1000)}`,
        random.int(0, 999_999) / 10_000,
      ],
    ),
    write(
      {
        name: 'Post',
        rows: posts,
        columns: { id: 'long', language: 'string', length: 'long', day: 'long' },
      },
      (id) => [id, random.pick(LANGUAGES), 1 + popular(2000), random.int(0, 3652)],
    ),
    write(
      { name: 'KNOWS', rows: 10 * people, ends: ['Person', 'Person'], columns: { since: 'long' } },
      () => [...twoPeople(), random.int(2000, 2025)],
    ),
    write({ name: 'WROTE', rows: posts, ends: ['Person', 'Post'], columns: {} }, (post) => [
      popular(people),
      post,
    ]),
    write({ name: 'LIKES', rows: 3 * people, ends: ['Person', 'Post'], columns: {} }, () => [
      popular(people),
      popular(posts),
    ]),
  ];
}

/** What `graphdb import` needs to be told of the tables. */
export function importArguments(tables: Table[]) {
  return tables.flatMap(({ name, path, ends }) => [
    path,
    ends ? '--type' : '--label',
    `${path}=${name}`,
  ]);
}
