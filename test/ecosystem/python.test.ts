/** Statements of the kinds that libraries in Python send, and what those expect of the answers. */
import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { DIMENSIONS, embed, startServer } from './support.js';

const { int } = neo4j;

test('Graphiti: indexes at once, facts on edges, searches within a group, deletion in batches', async () => {
  const { records, rows } = await startServer();
  await Promise.all(
    [
      'INDEX thing_id IF NOT EXISTS FOR (t:Thing) ON (t.uuid)',
      'INDEX fact_id IF NOT EXISTS FOR ()-[f:FACT]-() ON (f.uuid)',
      'INDEX fact_end IF NOT EXISTS FOR ()-[f:FACT]-() ON (f.ended)',
      'FULLTEXT INDEX things IF NOT EXISTS FOR (t:Thing) ON EACH [t.name, t.group_id]',
      'FULLTEXT INDEX facts IF NOT EXISTS FOR ()-[f:FACT]-() ON EACH [f.text, f.group_id]',
    ].map((index) => records(`CREATE ${index}`)),
  );
  const thing = (name, group_id) => ({
    uuid: name + group_id,
    name,
    group_id,
    kinds: ['Thing', 'Place'],
    v: embed(name),
  });
  await records(
    `UNWIND $things AS given MERGE (t:Thing {uuid: given.uuid}) SET t:$(given.kinds) SET t = given
     WITH t, given CALL db.create.setNodeVectorProperty(t, "v", given.v) RETURN t.uuid`,
    { things: [thing('oslo', 'g-1'), thing('bergen', 'g-1'), thing('oslo', 'g-2')] },
  );
  const text = 'A train (daily) joins them';
  await records(
    `MATCH (a:Thing {uuid: 'oslog-1'}), (b:Thing {uuid: 'bergeng-1'})
     MERGE (a)-[f:FACT {uuid: $fact.uuid}]->(b) SET f = $fact
     WITH f CALL db.create.setRelationshipVectorProperty(f, "v", $fact.v) RETURN f.uuid`,
    { fact: { uuid: 'f', text, group_id: 'g-1', ended: null, v: embed(text) } },
  );

  const search = async (call: string, index: string, words: string) =>
    rows(`CALL db.index.fulltext.${call} AS hit, score RETURN hit.uuid ORDER BY hit.uuid`, {
      index,
      words,
      most: int(5),
    });
  const things = (words) =>
    search('queryNodes($index, $words, {limit: $most}) YIELD node', 'things', words);
  expect(await things('group_id:"g-1" AND (\\Oslo harbour\\?)')).toEqual([['oslog-1']]);
  expect(await things('(oslo)')).toEqual([['oslog-1'], ['oslog-2']]);
  expect(await things('group_id:"g-1" OR group_id:"g-2" AND (oslo)')).toContainEqual(['oslog-2']);
  const facts = 'queryRelationships($index, $words, {limit: $most}) YIELD relationship';
  expect(await search(facts, 'facts', 'group_id:"g-1" AND (\\(daily\\) \\Train)')).toEqual([['f']]);
  expect(
    await rows(
      `MATCH (a:Thing)-[f:FACT]->(b) WHERE f.group_id IN ['g-1'] AND f.ended IS NULL
       WITH DISTINCT f, a, vector.similarity.cosine(f.v, $v) AS score WHERE score > 0.6
       MATCH path = (a)-[:FACT|MENTIONS*1..3]->(:Thing) UNWIND relationships(path) AS step
       RETURN startNode(step).name, properties(step).text`,
      { v: embed('train joins them') },
    ),
  ).toEqual([['oslo', text]]);

  const deletion = `MATCH (t:Thing {group_id: 'g-1'}) CALL (t) { DETACH DELETE t } IN TRANSACTIONS OF $size ROWS`;
  await rows(deletion, { size: int(1) });
  expect(await rows('MATCH (t:Place) RETURN t.uuid')).toEqual([['oslog-2']]);
});

test('LlamaIndex: upserts through APOC, an index of any dimension, the schema and its counts', async () => {
  const { records, rows } = await startServer();
  await records('CREATE CONSTRAINT IF NOT EXISTS FOR (n:`__Node__`) REQUIRE n.id IS UNIQUE;');
  await records('CREATE VECTOR INDEX entity IF NOT EXISTS FOR (n:__Entity__) ON n.embedding');
  await records(
    `UNWIND $given AS item MERGE (n:__Node__ {id: item.id})
     SET n += apoc.map.clean(item.props, [], []), n:__Entity__
     WITH n, item CALL apoc.create.addLabels(n, [item.kind]) YIELD node
     WITH n, item CALL { WITH n, item WITH n, item WHERE item.v IS NOT NULL
       CALL db.create.setNodeVectorProperty(n, 'embedding', item.v) RETURN count(*) AS count }
     RETURN count(*)`,
    {
      given: [
        { id: 'ada', kind: 'PERSON', props: { age: int(44), gone: null }, v: embed('ada') },
        { id: 'oslo', kind: 'CITY', props: {}, v: null },
      ],
    },
  );
  await records(`MATCH (a:PERSON), (b:CITY)
    CALL apoc.merge.relationship(a, 'LIVES IN', {}, {since: 1}, b) YIELD rel RETURN count(*)`);
  expect(
    await rows(
      `CALL db.index.vector.queryNodes('entity', 2, $v) YIELD node, score
       MATCH p = (node)-[*1..2]-() UNWIND relationships(p) AS step WITH DISTINCT step, node
       WITH node, type(step) AS type, endNode(step) AS endNode LIMIT toInteger(30.0)
       RETURN node {.*, embedding: Null}, type, endNode.id`,
      { v: embed('ada') },
    ),
  ).toEqual([[{ id: 'ada', age: 44, embedding: null }, 'LIVES IN', 'oslo']]);
  expect(
    await records(`CALL apoc.schema.nodes() YIELD label, type, size, valuesSelectivity
      WHERE type = 'RANGE' RETURN label, size * valuesSelectivity AS values`),
  ).toEqual([{ label: '__Node__', values: 2 }]);
  expect(
    await rows(`CALL apoc.meta.graphSample() YIELD nodes
      RETURN [n IN nodes WHERE apoc.any.property(n, 'name') = 'CITY' | apoc.any.property(n, 'count')]`),
  ).toEqual([[[1]]]);
  // After this error, with these words, it sends the statement again outside a transaction.
  await expect(
    records('MATCH (n) CALL { WITH n DETACH DELETE n } IN TRANSACTIONS'),
  ).rejects.toMatchObject({
    code: 'Neo.DatabaseError.Transaction.TransactionStartFailed',
    message: expect.stringContaining('in an implicit transaction'),
  });
});

test('neo4j-graphrag: indexes from parameters, hybrid retrieval, the merging of entities', async () => {
  const { records, plain } = await startServer();
  const [{ versions, edition }] = await records('CALL dbms.components()');
  expect([versions[0], edition]).toEqual([expect.stringMatching(/^5\.26\.\d+$/), 'community']);
  await records(
    `CREATE VECTOR INDEX $name FOR (c:Chunk) ON c.v OPTIONS { indexConfig:
      { \`vector.dimensions\`: toInteger($size), \`vector.similarity_function\`: $measure } }`,
    { name: 'by-vector', size: DIMENSIONS, measure: 'cosine' },
  );
  await records('CREATE FULLTEXT INDEX $name FOR (c:`Chunk`) ON EACH [c.`text`]', {
    name: 'by-words',
  });
  expect(
    await records(`SHOW VECTOR INDEXES YIELD name, labelsOrTypes, options WHERE name = 'by-vector'
      RETURN labelsOrTypes AS labels, options.indexConfig.\`vector.dimensions\` AS size`),
  ).toEqual([{ labels: ['Chunk'], size: DIMENSIONS }]);
  await records(
    `UNWIND $chunks AS chunk CREATE (c:Chunk {text: chunk.text})<-[:FROM]-(:Person {name: 'Ada'})
     WITH c, chunk CALL (c, chunk) { UNWIND keys(chunk.vectors) AS key
       CALL db.create.setNodeVectorProperty(c, key, chunk.vectors[key]) RETURN count(*) AS done }
     RETURN elementId(c)`,
    { chunks: ['red boat', 'blue train'].map((text) => ({ text, vectors: { v: embed(text) } })) },
  );
  const scaled = `YIELD node, score WITH collect({node: node, score: score}) AS hits, max(score) AS best
    UNWIND hits AS hit RETURN hit.node AS node, hit.score / best AS score`;
  expect(
    await records(
      `CALL () { CALL db.index.vector.queryNodes('by-vector', $k * 1, $v) ${scaled}
         UNION CALL db.index.fulltext.queryNodes('by-words', 'boat', {limit: $k}) ${scaled} }
       WITH node, max(score) AS score ORDER BY score DESC LIMIT $k RETURN node {.text} AS node, score`,
      { k: int(1), v: embed('boat') },
    ),
  ).toEqual([{ node: { text: 'red boat' }, score: 1 }]);
  expect(
    await records(`MATCH (p:Person) WITH p.name AS name, collect(p) AS same
      CALL apoc.refactor.mergeNodes(same, {properties: 'discard', mergeRels: true}) YIELD node
      RETURN COUNT { (node)-[:FROM]->() } AS sources, COUNT { (:Person) } AS people`),
  ).toEqual([{ sources: 2, people: 1 }]);
  expect((await plain.executeQuery('EXPLAIN MATCH (n) DELETE n')).summary.queryType).toBe('w');
  await records('DROP INDEX $name IF EXISTS', { name: 'by-words' });
  expect(await records('SHOW FULLTEXT INDEXES')).toEqual([]);
});

test('neomodel: labels are installed twice, inspected and removed, and errors are told apart', async () => {
  const { rows, records } = await startServer();
  for (const rule of [
    'CONSTRAINT unique_name FOR (p:Person) REQUIRE p.name IS UNIQUE',
    'CONSTRAINT unique_pact FOR ()-[r:KNOWS]-() REQUIRE r.pact IS UNIQUE',
    'INDEX by_age FOR (p:Person) ON (p.age); ',
    'INDEX by_since FOR ()-[r:KNOWS]-() ON (r.since); ',
    `FULLTEXT INDEX by_bio FOR (p:Person) ON EACH [p.bio] OPTIONS { indexConfig:
      { \`fulltext.analyzer\`: 'standard-no-stop-words', \`fulltext.eventually_consistent\`: False } };`,
  ]) {
    await rows(`CREATE ${rule}`);
    await expect(rows(`CREATE ${rule}`)).rejects.toMatchObject({
      code: 'Neo.ClientError.Schema.EquivalentSchemaRuleAlreadyExists',
    });
  }
  const [[id]] = await rows('CREATE (p:Person $props) RETURN elementId(p)', {
    props: { name: 'Ada', age: int(4) },
  });
  await expect(rows("CREATE (:Person {name: 'Ada'})")).rejects.toMatchObject({
    code: 'Neo.ClientError.Schema.ConstraintValidationFailed',
    message: expect.stringContaining('already exists with label'),
  });
  expect(
    await rows(
      `CYPHER runtime=parallel MATCH (p:Person) WHERE elementId(p) = $id AND p.name =~ '(?i).*AD.*'
       RETURN apoc.meta.cypher.types(properties(p))`,
      { id },
    ),
  ).toEqual([[{ name: 'STRING', age: 'INTEGER' }]]);
  for (const [listing, name] of [
    ["CONSTRAINTS WHERE entityType='NODE' AND type='UNIQUENESS'", 'unique_name'],
    [
      "CONSTRAINTS WHERE 'KNOWS' IN labelsOrTypes AND type='RELATIONSHIP_UNIQUENESS'",
      'unique_pact',
    ],
    [
      "INDEXES WHERE entityType='RELATIONSHIP' AND type='RANGE' AND owningConstraint IS NULL",
      'by_since',
    ],
  ])
    expect(await records(`SHOW ${listing}`)).toMatchObject([{ name }]);
  for (const { name } of await records('SHOW CONSTRAINTS')) await rows(`DROP CONSTRAINT ${name}`);
  const indexes = () => records("SHOW INDEXES WHERE type <> 'LOOKUP'");
  for (const { name } of await indexes()) await rows(`DROP INDEX ${name}`);
  expect(await indexes()).toEqual([]);
});

test('mcp-neo4j: the schema for a model, and a memory that is searched by words', async () => {
  const { records, rows } = await startServer();
  await records(
    'CREATE FULLTEXT INDEX search IF NOT EXISTS FOR (m:Memory) ON EACH [m.name, m.notes];',
  );
  for (const given of [
    { name: 'Ada', notes: ['sails a boat', 'likes tea'] },
    { name: 'Oslo', notes: [] },
  ])
    await records(
      'WITH $given AS given MERGE (m:Memory {name: given.name}) SET m += given {.notes}',
      { given },
    );
  await records(
    "MATCH (from:Memory {name: 'Ada'}), (to:Memory {name: 'Oslo'}) MERGE (from)-[:`LIVES_IN`]->(to)",
  );
  const search = (words: string) =>
    rows(
      `CALL db.index.fulltext.queryNodes('search', $words) yield node as found
       OPTIONAL MATCH (found)-[r]-() RETURN count(distinct found), collect(distinct type(r))`,
      { words },
    );
  expect(await search('tea')).toEqual([[1, ['LIVES_IN']]]);
  expect(await search('*')).toEqual([[2, ['LIVES_IN']]]);
  expect(await search('name: (Ada Oslo)')).toEqual([[2, ['LIVES_IN']]]);
  const [{ value }] = await records(
    'CALL apoc.meta.schema({sample: 1000}) YIELD value RETURN value',
  );
  expect(value).toMatchObject({
    Memory: {
      type: 'node',
      count: 2,
      properties: { name: { type: 'STRING' } },
      relationships: { LIVES_IN: { labels: ['Memory'] } },
    },
    LIVES_IN: { type: 'relationship', count: 1 },
  });
});
