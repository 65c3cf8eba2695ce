/** Queries on the generated social graph: beside Kuzu's, and at ten times the size. */
import { join } from 'node:path';
import type { Benchmark } from './measure.js';
import { idByPopularity, importArguments, writeSocialGraph } from './social.js';
import { besideKuzu, figuresOf, timeBoth } from './workload.js';
import type { Workload } from './workload.js';

const PEOPLE = Number(process.env.GRAPHDB_BENCH_PEOPLE ?? 100_000);

/** No pattern here can use one edge twice, since nobody knows themselves. So Kuzu's rows are ours. */
function queriesFor(people: number) {
  const person = (rank: number) => `(me:Person {id: ${idByPopularity(rank, people)}})`;
  return {
    lookup: `MATCH ${person(500)} RETURN me.name, me.city`,
    friends: `MATCH ${person(1)}-[:KNOWS]->(friend:Person)
      RETURN friend.id AS id, friend.name AS name ORDER BY id LIMIT 25`,
    "friends' latest posts": `MATCH ${person(2)}-[:KNOWS]->(:Person)-[:WROTE]->(post:Post)
      WHERE post.day <= 3200 RETURN post.id AS id, post.day AS day ORDER BY day DESC, id LIMIT 25`,
    'second circle by city': `MATCH ${person(3)}-[:KNOWS]->(:Person)-[:KNOWS]->(other:Person)
      RETURN other.city AS city, count(DISTINCT other) AS people ORDER BY people DESC, city LIMIT 12`,
    'within three hops': `MATCH ${person(4)}-[:KNOWS*1..3]->(other:Person)
      WHERE other.age = 45 RETURN count(DISTINCT other)`,
    'filtered scan': `MATCH (post:Post) WHERE post.language = 'fr' AND post.length >= 1200 RETURN count(*)`,
    'people by city': `MATCH (p:Person)
      RETURN p.city AS city, count(*) AS people, min(p.age), avg(p.score) ORDER BY people DESC, city LIMIT 12`,
    'best known': `MATCH (:Person)-[:KNOWS]->(p:Person)
      RETURN p.id AS id, count(*) AS known ORDER BY known DESC, id LIMIT 12`,
    'filter on an edge and its ends': `MATCH (a:Person)-[k:KNOWS]->(b:Person)
      WHERE k.since = 2012 AND a.age > b.age RETURN count(*)`,
    "likes by the author's city": `MATCH (author:Person)-[:WROTE]->(:Post)<-[:LIKES]-(:Person)
      RETURN author.city AS city, count(*) AS likes ORDER BY likes DESC, city LIMIT 12`,
    'two-hop paths': `MATCH (:Person)-[:KNOWS]->(b:Person)-[:KNOWS]->(c:Person)
      WHERE b.age > 72 AND c.age < 24 RETURN count(*)`,
    triangles: `MATCH (a:Person)-[:KNOWS]->(b:Person)-[:KNOWS]->(c:Person)-[:KNOWS]->(a)
      WHERE a.age = 33 RETURN count(*)`,
    'string filters': `MATCH (p:Person)
      WHERE p.name CONTAINS 'ab' OR p.city STARTS WITH 'town-42' RETURN count(*), max(p.name)`,
    'top scores': `MATCH (p:Person) WHERE p.age >= 30
      RETURN p.id AS id, p.name AS name, p.score AS score ORDER BY score DESC, id LIMIT 12`,
    'top edges': `MATCH (a:Person)-[k:KNOWS]->(b:Person)
      RETURN k.since AS since, a.id AS source, b.id AS target ORDER BY since DESC, source, target LIMIT 12`,
    "grouping by an edge's property": `MATCH (:Person)-[k:KNOWS]->(b:Person)
      RETURN k.since AS since, count(*), sum(b.age) ORDER BY since`,
    "comparing an edge's ends": `MATCH (a:Person)-[:KNOWS]->(b:Person)
      WHERE a.city = b.city AND a.score < b.score RETURN count(*)`,
    'posts that nobody likes': `MATCH (post:Post) WHERE NOT EXISTS { MATCH (post)<-[:LIKES]-(:Person) }
      RETURN post.language AS language, count(*) ORDER BY language`,
    'not known in return': `MATCH (a:Person)-[:KNOWS]->(b:Person)
      WHERE a.age < 22 AND NOT EXISTS { MATCH (b)-[:KNOWS]->(a) } RETURN count(*)`,
    "likes of a friend's post": `MATCH (a:Person)-[:KNOWS]->(:Person)-[:WROTE]->(:Post)<-[:LIKES]-(a) RETURN count(*)`,
  };
}

const FOR_KUZU = {
  // As one cyclic pattern, Kuzu 0.11.3 counts too few of these on a graph with parallel edges.
  "likes of a friend's post": `MATCH (a:Person)-[:LIKES]->(:Post)<-[:WROTE]-(b:Person)
    WITH a, b MATCH (a)-[:KNOWS]->(b) RETURN count(*)`,
};

export function socialWorkload(directory: string, people = PEOPLE): Workload {
  const tables = writeSocialGraph(join(directory, 'social'), people);
  return {
    name: 'social',
    importArguments: importArguments(tables),
    schema: ['Person', 'Post'].map(
      (label) => `CREATE CONSTRAINT FOR (n:${label}) REQUIRE n.id IS UNIQUE`,
    ),
    kuzuTables: tables,
    queries: Object.entries(queriesFor(people)).map(([name, query]) => ({
      name,
      query,
      kuzu: FOR_KUZU[name],
    })),
  };
}

export const social: Benchmark = (directory) =>
  besideKuzu(directory, socialWorkload(directory), { mean: 0.7, each: 3 });

export const socialLarge: Benchmark = async (directory) => {
  const measure = async (people: number) => {
    const folder = join(directory, String(people));
    const workload = { ...socialWorkload(folder, people), name: 'social-large' };
    return { workload, ...(await timeBoth(folder, workload)) };
  };
  const [small, large] = [await measure(PEOPLE), await measure(10 * PEOPLE)];
  const { workload, ours, peakMegabytes } = large;
  const [besideKuzusMean] = figuresOf(workload, 'Kuzu', large, {});
  return [
    ...figuresOf(workload, 'a tenth', { ours, theirs: small.ours }, { mean: 15 }),
    besideKuzusMean,
    {
      name: 'social-large: peak resident memory',
      unit: 'MB',
      ours: peakMegabytes,
      must: { atMost: 1500 },
    },
  ];
};
