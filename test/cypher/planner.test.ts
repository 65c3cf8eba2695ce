import { describe, expect, test } from 'vitest';
import { flatten, PEOPLE, TestDatabase } from './support.js';

async function details(db: TestDatabase, text: string) {
  const { plan } = await db.run(`EXPLAIN ${text}`);
  return flatten(plan!).map(({ operator, details }) => `${operator} ${details}`);
}

describe('the planner', () => {
  test('starts at the rarest label, filters early and closes a cycle with a seek', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const text = 'MATCH (a:Person)-[r]->(b:Admin)-[s]->(a) WHERE a.age > 1 RETURN a';
    expect(await details(db, text)).toEqual([
      'NodeByLabelScan b:Admin',
      'Expand (b)<-[r]-(a)',
      'Filter a:Person AND a.age > 1',
      'ExpandInto (b)-[s]->(a)',
      'ProduceResults a',
    ]);
  });

  test('seeks in the narrowest index that the predicates cover', async () => {
    const db = await TestDatabase.open(PEOPLE);
    await db.graph.createIndex(null, ['name']);
    await db.graph.createIndex('Person', ['age', 'name']);
    await db.graph.createIndex('City', ['name'], true);
    const first = async (text: string) => (await details(db, text))[0];
    expect(await first('MATCH (n:Person) WHERE $x = n.name RETURN n')).toBe(
      'NodeIndexSeek n(name) WHERE name = $x',
    );
    expect(await first("MATCH (n:Person {name: 'Cy'}) WHERE n.age IN [30] RETURN n")).toBe(
      "NodeIndexSeek n:Person(age, name) WHERE age IN [30] AND name = 'Cy'",
    );
    expect(await first('MERGE (n:City {name: $x})')).toBe(
      'NodeIndexSeek UNIQUE n:City(name) WHERE name = $x',
    );
    expect(await first('MATCH (n:Person {age: 30}) RETURN n')).toBe('NodeByLabelScan n:Person');
    expect(await first('MATCH (n) WHERE n.name = n.alias RETURN n')).toBe('AllNodesScan n');
  });

  test('puts a barrier only between steps that could disturb each other', async () => {
    const db = await TestDatabase.open();
    expect(await db.operators('MATCH (a) CREATE ()')).toContain('Eager');
    expect(await db.operators('MATCH (a), (b) CREATE (a)-[:R]->(b)')).not.toContain('Eager');
    expect(await db.operators('UNWIND $rows AS row CREATE ({k: row.k})')).not.toContain('Eager');
  });
});

describe('EXPLAIN', () => {
  test('writes nothing and needs no parameters', async () => {
    const db = await TestDatabase.open();
    expect(await db.run('EXPLAIN CREATE (n {k: $k}) RETURN n')).toMatchObject({
      rows: [],
      plan: { operator: 'ProduceResults', children: [{ operator: 'Create', children: [] }] },
    });
    expect(await db.column('MATCH (n) RETURN count(*)')).toEqual([0]);
  });
});

describe('PROFILE', () => {
  test('gives the rows, and what each operator did', async () => {
    const db = await TestDatabase.open(PEOPLE);
    const { rows, plan } = await db.run(
      'PROFILE MATCH (n:Person) WHERE (n)-->(:City) OR n:Admin RETURN n.name ORDER BY n.name LIMIT 1',
    );
    expect(rows).toEqual([['Ann']]);
    expect(flatten(plan!).map(({ operator, rows }) => `${operator} ${rows}`)).toEqual([
      'NodeByLabelScan 4',
      'Expand 4',
      'Filter 1',
      'Filter 2',
      'Projection 2',
      'Top 1',
      'ProduceResults 1',
    ]);
    expect(flatten(plan!).every(({ timeMs }) => typeof timeMs === 'number')).toBe(true);
  });

  test('shows that LIMIT stops a scan early', async () => {
    const db = await TestDatabase.open('UNWIND range(1, 2000) AS i CREATE ()');
    const { rows, plan } = await db.run('PROFILE MATCH (n) RETURN n LIMIT 10');
    expect(rows).toHaveLength(10);
    expect(flatten(plan!)[0]!.rows).toBeLessThan(40);
  });
});
