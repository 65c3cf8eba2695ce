/** Opens harmed copies of a database, and checks that each read is right or names the damage. */
import { cpSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Database } from '../../src/index.js';
import { Random } from '../support/random.js';
import { harmOneFile } from './harms.js';

const PEOPLE = 900;
const ROUNDS = 4;

const READS = [
  'MATCH (n) RETURN count(n) AS count',
  'MATCH (p:Person) RETURN id(p), p.key, p.round, p.text ORDER BY id(p)',
  'MATCH (n) WHERE n.long IS NOT NULL RETURN id(n), n.long ORDER BY id(n)',
  'MATCH (a)-[r]->(b) RETURN id(r), id(a), id(b), r.weight ORDER BY id(r)',
  'MATCH (p:Person) RETURN sum(id(p) * COUNT { (p)<-[:KNOWS]-() }) AS sum',
  'UNWIND range(0, 4000, 37) AS key MATCH (p:Person {key: key}) RETURN key, id(p)',
  'SHOW CONSTRAINTS',
];

/** A directory, the copies that were made of it earlier, and the right answers. */
export interface Specimen {
  path: string;
  earlier: string[];
  answers: unknown[];
  lastId: number;
}

/** Adds, changes and deletes records, so that an older state always gives other answers. */
async function writeRound(db: Database, round: number, random: Random) {
  const people = Array.from({ length: PEOPLE }, (_, i) => ({
    key: round * PEOPLE + i,
    text: random.text(30),
    long: i % 200 === 0 ? random.text(5000) : null,
  }));
  await db.cypher('UNWIND $people AS person CREATE (p:Person) SET p = person', { people });
  const pairs = people.map(({ key }) => [key, random.int(0, key)]);
  await db.cypher(
    `UNWIND $pairs AS pair MATCH (a:Person {key: pair[0]}), (b:Person {key: pair[1]})
     CREATE (a)-[:KNOWS {weight: pair[1] / 7.0}]->(b)`,
    { pairs },
  );
  await db.cypher('MATCH (p:Person) WHERE p.key % 97 = $round DETACH DELETE p', { round });
  await db.cypher('MATCH (p:Person) WHERE p.key % 31 = 0 SET p.round = $round', { round });
}

/** Makes one that was closed and one that crashed, each with tables, a LevelDB log and WAL segments. */
export async function makeSpecimens(folder: string, shards: number): Promise<Specimen[]> {
  const random = new Random(shards);
  const path = join(folder, `closed-${shards}`);
  const crashed = join(folder, `crashed-${shards}`);
  const open = () => Database.open(path, { shards, walRetention: 200_000 });
  const earlier: string[] = [];
  for (let round = 0; ; round++) {
    const db = await open();
    await db.cypher('CREATE CONSTRAINT keys IF NOT EXISTS FOR (p:Person) REQUIRE p.key IS UNIQUE');
    await writeRound(db, round, random);
    if (round < ROUNDS - 1) {
      await db.close();
      earlier.push(`${path}-round-${round}`);
      cpSync(path, earlier[round], { recursive: true });
      continue;
    }
    // The newest node is deleted, so that only the counter knows its ID.
    const lastId = await newId(db);
    await db.cypher('MATCH (n:New) DELETE n');
    await copyAtRest(path, crashed);
    const answers = [];
    for (const query of READS) answers.push((await db.cypher(query)).rows);
    await db.close();
    return [path, crashed].map((each) => ({ path: each, earlier, answers, lastId }));
  }
}

/** A copy that no write has overlapped is what a crash would leave. */
async function copyAtRest(from: string, to: string) {
  const listing = () =>
    readdirSync(from, { recursive: true, encoding: 'utf8' })
      .map((name) => [name, statSync(join(from, name), { throwIfNoEntry: false })?.size])
      .join();
  for (; ; await sleep(10)) {
    const before = listing();
    rmSync(to, { recursive: true, force: true });
    try {
      cpSync(from, to, { recursive: true });
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
    }
    if (listing() === before) return;
  }
}

async function newId(db: Database) {
  return (await db.cypher('CREATE (n:New) RETURN id(n) AS id')).rows[0].id as number;
}

/** Throws if the database gives a wrong answer, or an error that does not name damage. */
export async function runTrial(specimens: Specimen[], folder: string, seed: number) {
  const random = new Random(seed);
  const specimen = random.pick(specimens);
  const path = join(folder, 'trial');
  rmSync(path, { recursive: true, force: true });
  cpSync(specimen.path, path, { recursive: true });
  const { kind, file } = harmOneFile(path, specimen.earlier, random);
  const fail = (fault: string) => {
    throw new Error(`Seed ${seed}, ${kind} in ${join(specimen.path, file)}: ${fault}`);
  };
  let outcome = 'all right';
  const attempt = <T>(work: Promise<T>) =>
    work.catch((error) => {
      if (!/is damaged/.test(error.message)) fail(error.stack);
      outcome = 'damage named';
      return undefined;
    });

  const db = await attempt(Database.open(path));
  if (!db) return { kind, outcome: 'refused' };
  try {
    for (const [i, query] of READS.entries()) {
      const result = await attempt(db.cypher(query));
      if (result && !isDeepStrictEqual(result.rows, specimen.answers[i])) fail(`${query} is wrong`);
    }
    const id = await attempt(newId(db));
    if (id !== undefined && id <= specimen.lastId) fail(`ID ${id} was used again`);
  } finally {
    await attempt(db.close());
  }
  return { kind, outcome };
}
