/** The object mappers neode and neogma, and mem0's graph memory. */
import { MemoryVectorStore } from '@langchain/classic/vectorstores/memory';
import { Memory } from 'mem0ai/oss';
import Neode from 'neode';
import { ModelFactory, Neogma, Op } from 'neogma';
import { expect, onTestFinished, test } from 'vitest';
import { closing, DIMENSIONS, startServer, WordEmbeddings } from './support.js';

async function startNeode() {
  const { login, rows } = await startServer();
  const neode = closing(new Neode(login.url, login.username, login.password, true));
  neode.model('City', { name: { type: 'string', primary: true }, at: 'point' });
  neode.model('Person', {
    id: { type: 'uuid', primary: true },
    name: { type: 'string', required: true, index: true },
    email: { type: 'string', unique: true },
    born: 'datetime',
    age: 'int',
    homes: {
      type: 'relationships',
      relationship: 'LIVES_IN',
      direction: 'out',
      target: 'City',
      eager: true,
      cascade: 'delete',
      properties: { since: 'int' },
    },
    friend: { type: 'node', relationship: 'KNOWS', direction: 'out', target: 'Person' },
  });
  return { neode, rows };
}

test('neode installs and drops its schema', async () => {
  const { neode, rows } = await startNeode();
  const schema = async () => [
    ...(await rows('SHOW CONSTRAINTS YIELD properties')),
    ...(await rows('SHOW RANGE INDEXES YIELD properties, owningConstraint AS of WHERE of IS NULL')),
  ];
  await neode.schema.install();
  expect((await schema()).map(([[key]]) => key).sort()).toEqual([
    'email',
    'id',
    'name',
    'name',
    'name',
  ]);
  await neode.create('Person', { name: 'Ada', email: 'a@example.org' });
  await expect(
    neode.create('Person', { name: 'Bo', email: 'a@example.org' }),
  ).rejects.toMatchObject({
    code: 'Neo.ClientError.Schema.ConstraintValidationFailed',
  });
  await neode.schema.drop();
  // It never drops the constraints of primary keys.
  expect((await schema()).flat(2).sort()).toEqual(['id', 'name']);
});

test('neode creates, loads eagerly, updates and deletes, and rolls a batch back', async () => {
  const { neode, rows } = await startNeode();
  const ada = await neode.create('Person', { name: 'Ada', age: 44, born: new Date(0) });
  const oslo = await neode.merge('City', { name: 'Oslo', at: { latitude: 59.9, longitude: 10.7 } });
  await ada.relateTo(oslo, 'homes', { since: 2001 });
  await neode.create('Person', { name: 'Bo', friend: ada });
  await ada.update({ name: 'Ada', age: 45 });
  const found = await neode.find('Person', ada.get('id'));
  expect(await found.toJson()).toMatchObject({
    age: 45,
    homes: [{ since: 2001, node: { name: 'Oslo' } }],
  });
  expect((await neode.findById('Person', ada.id())).get('name')).toBe('Ada');
  const all = await neode.all('Person', {}, { name: 'DESC' }, 5, 0);
  expect(all.map((person) => person.get('name'))).toEqual(['Bo', 'Ada']);
  const near = await neode
    .model('City')
    .withinDistance('at', { latitude: 59.9, longitude: 10.71 }, 1000);
  expect(near.length).toBe(1);
  await expect(neode.batch(['CREATE (:Lost)', 'RETURN 1 / 0'])).rejects.toThrow();
  await found.delete();
  expect(await rows('MATCH (n) RETURN n.name')).toEqual([['Bo']]);
});

test('neogma creates, loads eagerly, updates and deletes, in transactions', async () => {
  const { login, rows } = await startServer();
  const neogma = new Neogma(login);
  onTestFinished(() => neogma.driver.close());
  await neogma.verifyConnectivity();
  const name = { type: 'string', required: true } as const;
  const City = ModelFactory({ label: 'City', schema: { name }, primaryKeyField: 'name' }, neogma);
  const since = { property: 'since', schema: { type: 'number' } } as const;
  const Homes = { model: City, direction: 'out', name: 'LIVES_IN', properties: { Since: since } };
  const schema = { name, age: { type: 'number' } };
  const Person = ModelFactory(
    { label: 'Person', schema, primaryKeyField: 'name', relationships: { Homes } },
    neogma,
  );

  const ada = await Person.createOne({
    name: 'Ada',
    age: 44,
    Homes: { properties: [{ name: 'Oslo', Since: 2001 }] },
  });
  await neogma.getTransaction(null, async (session) => {
    const bo = await Person.createOne({ name: 'Bo', age: 20 }, { session, merge: true });
    await bo.relateTo({
      alias: 'Homes',
      where: { name: 'Oslo' },
      properties: { Since: 2020 },
      session,
    });
  });
  const abandoned = neogma.getTransaction(null, async (session) => {
    await Person.createMany([{ name: 'Cy' }, { name: 'Di' }], { session });
    throw new Error('Changed my mind.');
  });
  await expect(abandoned).rejects.toThrow('Changed my mind.');
  ada.age = 45;
  await ada.save();
  await ada.updateRelationship({ since: 2002 }, { alias: 'Homes' });

  const found = await Person.findMany({
    where: { age: { [Op.gt]: 10 } },
    order: [['age', 'DESC']],
    limit: 5,
    relationships: { Homes: { limit: 3 } },
  });
  expect(found).toMatchObject([
    { name: 'Ada', age: 45, Homes: [{ node: { name: 'Oslo' }, relationship: { since: 2002 } }] },
    { name: 'Bo', Homes: [{ relationship: { since: 2020 } }] },
  ]);
  expect(await Person.delete({ where: { name: 'Ada' }, detach: true })).toBe(1);
  expect(await rows('MATCH (p:Person) RETURN p.name')).toEqual([['Bo']]);
});

/** A model that answers each of mem0's tools with the calls that it is given. */
function scriptedModel(calls: Record<string, object[]>) {
  return {
    invoke: async () => ({ content: '{"facts": [], "memory": []}' }),
    bindTools: ([{ function: tool }]) => ({
      invoke: async () => ({
        tool_calls: (calls[tool.name] ?? []).map((args) => ({ name: tool.name, args })),
      }),
    }),
  };
}

test('mem0 adds, searches, replaces and deletes the relations of its graph memory', async () => {
  const { login, rows } = await startServer();
  const calls: Record<string, object[]> = {};
  const model = new WordEmbeddings();
  const llm = { provider: 'langchain', config: { model: scriptedModel(calls) } };
  const client = new MemoryVectorStore(model);
  const memory = new Memory({
    llm,
    embedder: { provider: 'langchain', config: { model } },
    vectorStore: { provider: 'langchain', config: { client, dimension: DIMENSIONS } },
    disableHistory: true,
    enableGraph: true,
    graphStore: { provider: 'neo4j', config: login, llm },
  });
  closing(memory.graphMemory.graph);
  const user = { userId: 'ada' };
  const livesIn = (destination) => ({ source: 'ada', relationship: 'lives_in', destination });
  const tell = (city: string) => {
    const entities = [
      { entity: 'ada', entity_type: 'person' },
      { entity: city, entity_type: 'city' },
    ];
    calls.extract_entities = [{ entities }];
    calls.establish_relationships = [{ entities: [livesIn(city)] }];
    return memory.add(`I live in ${city}.`, user);
  };

  await tell('oslo');
  expect((await memory.search('Where do I live?', user)).relations).toContainEqual(livesIn('oslo'));
  calls.delete_graph_memory = [livesIn('oslo')];
  await tell('bergen');
  expect(await memory.graphMemory.getAll(user)).toEqual([
    { source: 'ada', relationship: 'lives_in', target: 'bergen' },
  ]);
  expect(await rows('MATCH (n:person) RETURN count(n)')).toEqual([[1]]);
  await memory.graphMemory.deleteAll(user);
  expect(await rows('MATCH (n) RETURN n')).toEqual([]);
});
