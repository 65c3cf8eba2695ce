import { Document } from '@langchain/core/documents';
import { AIMessage, HumanMessage } from '@langchain/core/messages';
import { FakeListChatModel } from '@langchain/core/utils/testing';
import {
  GraphCypherQAChain,
  GraphDocument,
  Neo4jChatMessageHistory,
  Neo4jGraph,
  Neo4jVectorStore,
  Node,
  Relationship,
} from '@langchain/neo4j';
import { expect, onTestFinished, test, vi } from 'vitest';
import { closing, DIMENSIONS, embed, startServer, WordEmbeddings } from './support.js';

const FILMS = `
  CREATE (:Actor {name: 'Ada', born: date('1980-01-02'), awards: ['a', 'b']})
         -[:ACTED_IN {role: 'Pilot', fee: 1.5}]->(:Movie {title: 'Harbour', year: 2001, seen: true}),
         (:Movie {title: 'Tide', year: 2010})`;

const DOCUMENTS = [
  new Document({ pageContent: 'ferries cross the fjord', metadata: { kind: 'sea', year: 1990 } }),
  new Document({
    pageContent: 'trains climb the mountain',
    metadata: { kind: 'land', year: 2000 },
  }),
  new Document({ pageContent: 'trams cross the city', metadata: { kind: 'land', year: 2010 } }),
];

const embeddings = new WordEmbeddings();
const textsOf = (documents: Document[]) => documents.map(({ pageContent }) => pageContent);

test('Neo4jGraph reads the plain and the enhanced schema', async () => {
  const { login, rows } = await startServer();
  await rows(FILMS);
  const plain = closing(await Neo4jGraph.initialize(login)).getStructuredSchema();
  expect(plain.relationships).toEqual([{ start: 'Actor', type: 'ACTED_IN', end: 'Movie' }]);
  expect(plain.nodeProps.Actor).toContainEqual({ property: 'born', type: 'DATE' });
  expect(plain.relProps.ACTED_IN).toContainEqual({ property: 'fee', type: 'FLOAT' });
  const enhanced = closing(await Neo4jGraph.initialize({ ...login, enhancedSchema: true }));
  expect(enhanced.getSchema()).toContain('`year`: INTEGER Min: 2001, Max: 2010');
  expect(enhanced.getSchema()).toContain('`role`: STRING Available options: Pilot');
  expect(enhanced.getSchema()).toContain('`awards`: LIST Min Size: 2, Max Size: 2');
});

test('addGraphDocuments merges a document under each of its options', async () => {
  const { login, rows } = await startServer();
  const graph = closing(await Neo4jGraph.initialize(login));
  const source = new Node({ id: 'Ada', type: 'Person', properties: { age: 44 } });
  const target = new Node({ id: 'Oslo', type: 'City' });
  const document = new GraphDocument({
    nodes: [source, target],
    relationships: [
      new Relationship({ source, target, type: 'lives in', properties: { since: 3 } }),
    ],
    source: new Document({ pageContent: 'Ada lives in Oslo.' }),
  });
  for (const baseEntityLabel of [false, true]) {
    for (const includeSource of [false, true]) {
      await rows('MATCH (n) DETACH DELETE n');
      for (let i = 0; i < 2; i++)
        await graph.addGraphDocuments([document], { baseEntityLabel, includeSource });
      expect(
        await rows(`MATCH (p:Person)-[r:LIVES_IN]->(c:City)
          RETURN p.age, r.since, c.id, p:__Entity__, COUNT { (:Document)-[:MENTIONS]->() }`),
      ).toEqual([[44, 3, 'Oslo', baseEntityLabel, includeSource ? 2 : 0]]);
    }
  }
});

test("GraphCypherQAChain runs the model's statement", async () => {
  const { login, rows } = await startServer();
  await rows(FILMS);
  const graph = closing(await Neo4jGraph.initialize(login));
  const responses = [
    "MATCH (a)-[:ACTED_IN]->({title: 'Harbour'}) RETURN a.name AS name",
    'Ada did.',
  ];
  const llm = new FakeListChatModel({ responses });
  const chain = GraphCypherQAChain.fromLLM({ llm, graph, returnIntermediateSteps: true });
  expect(await chain.invoke({ query: 'Who acted in Harbour?' })).toEqual({
    result: 'Ada did.',
    intermediateSteps: [{ query: responses[0] }, { context: [{ name: 'Ada' }] }],
  });
});

test('Neo4jVectorStore searches documents, with filters, and again from its index', async () => {
  const { login } = await startServer();
  const store = closing(await Neo4jVectorStore.fromDocuments(DOCUMENTS, embeddings, login));
  expect(await store.similaritySearch('mountain trains', 1)).toEqual([DOCUMENTS[1]]);
  for (const [filter, ...positions] of [
    [{ kind: 'sea' }, 0],
    [{ kind: 'land', year: { $gt: 2000 } }, 2],
    [{ $or: [{ year: { $lt: 1995 } }, { year: { $in: [2010] } }] }, 0, 2],
    [{ year: { $between: [1995, 2005] } }, 1],
    [{ kind: { $ilike: 'se%' } }, 0],
  ]) {
    const found = await store.similaritySearch('ferries', 3, { filter });
    expect(textsOf(found).sort()).toEqual(textsOf(positions.map((i) => DOCUMENTS[i])).sort());
  }
  const again = closing(await Neo4jVectorStore.fromExistingIndex(embeddings, login));
  const [[nearest, score]] = await again.similaritySearchWithScore(DOCUMENTS[0].pageContent, 1);
  expect([nearest, score]).toEqual([DOCUMENTS[0], expect.closeTo(1)]);
});

test('Neo4jVectorStore searches by words and vectors together, and deletes its collection', async () => {
  const { login, rows } = await startServer();
  // The library only logs a failure to delete.
  const logged = vi.spyOn(console, 'error');
  onTestFinished(() => logged.mockRestore());
  const config = { ...login, searchType: 'hybrid' } as const;
  const store = closing(await Neo4jVectorStore.fromDocuments(DOCUMENTS, embeddings, config));
  expect(await store.similaritySearch('fjord?', 1)).toEqual([DOCUMENTS[0]]);
  const fresh = { ...config, preDeleteCollection: true };
  const emptied = closing(
    await Neo4jVectorStore.fromTexts(['buses wait'], [{}], embeddings, fresh),
  );
  expect(textsOf(await emptied.similaritySearch('fjord', 3))).toEqual(['buses wait']);
  expect(await rows('MATCH (n) RETURN count(n)')).toEqual([[1]]);
  expect(logged).not.toHaveBeenCalled();
});

test('Neo4jVectorStore embeds an existing graph', async () => {
  const { login, rows } = await startServer();
  await rows(FILMS);
  const config = { ...login, nodeLabel: 'Movie', textNodeProperties: ['title'] };
  for (const searchType of ['vector', 'hybrid'] as const) {
    const store = await Neo4jVectorStore.fromExistingGraph(embeddings, { ...config, searchType });
    expect(await closing(store).similaritySearch('Tide', 1)).toMatchObject([
      { pageContent: '\ntitle: Tide', metadata: { year: '2010' } },
    ]);
  }
});

test('Neo4jVectorStore searches an index of relationships', async () => {
  const { login, rows } = await startServer();
  await rows(`CREATE VECTOR INDEX quotes FOR ()-[r:SAID]-() ON r.embedding
    OPTIONS {indexConfig: {\`vector.dimensions\`: ${DIMENSIONS}, \`vector.similarity_function\`: 'cosine'}}`);
  await rows('UNWIND $all AS props CREATE ()-[r:SAID]->() SET r = props', {
    all: textsOf(DOCUMENTS).map((text) => ({ text, embedding: embed(text) })),
  });
  const config = { ...login, indexName: 'quotes', indexType: 'RELATIONSHIP' } as const;
  const store = closing(await Neo4jVectorStore.fromExistingIndex(embeddings, config));
  expect(textsOf(await store.similaritySearch('city trams', 1))).toEqual(['trams cross the city']);
});

test('a chat history keeps its window of messages, and is cleared', async () => {
  const { login, rows } = await startServer();
  const history = closing(await Neo4jChatMessageHistory.initialize({ ...login, windowSize: 1 }));
  await history.addMessages([new HumanMessage('a'), new AIMessage('b'), new HumanMessage('c')]);
  const messages = await history.getMessages();
  expect(messages.map(({ type, content }) => `${type} ${content}`)).toEqual(['ai b', 'human c']);
  await history.clear();
  expect(await rows('MATCH (n) RETURN n')).toEqual([]);
});
