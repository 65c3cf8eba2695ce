import { toGraphQLTypeDefs } from '@neo4j/introspector';
import { expect, test } from 'vitest';
import { SECURED } from '../security/support.js';
import { startBoltCluster } from '../server/bolt/support.js';
import { eventually } from '../support/wait.js';
import { serve } from './graphql-support.js';
import { connectionTo, DIMENSIONS, embed, startServer } from './support.js';

const FILMS = `
  interface Production { title: String! }
  union Favourite = Movie | Actor
  type Movie implements Production @node {
    id: ID! @id
    title: String!
    year: Int
    tags: [String!]
    actors: [Actor!]! @relationship(type: "ACTED_IN", direction: IN, properties: "Role")
    castSize: Int! @cypher(statement: "RETURN COUNT { (this)<-[:ACTED_IN]-() } AS n", columnName: "n")
  }
  type Series implements Production @node { title: String! episodes: Int }
  type Actor @node {
    name: String!
    actedIn: [Production!]! @relationship(type: "ACTED_IN", direction: OUT, properties: "Role")
    likes: [Favourite!]! @relationship(type: "LIKES", direction: OUT)
  }
  type Role @relationshipProperties { minutes: Int }
  type Query {
    since(year: Int!): [Movie!]!
      @cypher(statement: "MATCH (m:Movie) WHERE m.year >= $year RETURN m", columnName: "m")
  }
  type Mutation {
    hire(name: String!): Actor @cypher(statement: "CREATE (a:Actor {name: $name}) RETURN a", columnName: "a")
  }`;

async function films() {
  const server = await startServer();
  const api = await serve({ typeDefs: FILMS, driver: server.driver });
  await api.ask(`mutation { createMovies(input: [
    {title: "Harbour", year: 2001, tags: ["sea"], actors: {create: [
      {node: {name: "Ada"}, edge: {minutes: 90}},
      {node: {name: "Bo", actedIn: {create: {node: {Series: {title: "Docks", episodes: 8}}, edge: {minutes: 5}}}},
       edge: {minutes: 30}}]}},
    {title: "Tide", year: 2010}]) { info { nodesCreated } } }`);
  return { ...server, ...api };
}

test('the checks of compatibility pass', async () => {
  const { library } = await films();
  await expect(library.checkNeo4jCompat()).resolves.toBeUndefined();
});

test('nested mutations create, connect, update, disconnect and delete', async () => {
  const { ask, rows } = await films();
  expect(
    await ask(`mutation { updateMovies(where: {title: {eq: "Tide"}}, update: {
        year: {add: 1}, tags: {set: ["new"]},
        actors: [{connect: {where: {node: {name: {eq: "Ada"}}}, edge: {minutes: 7}}},
                 {create: {node: {name: "Cy"}, edge: {minutes: 1}}}]})
      { movies { year castSize } info { nodesCreated relationshipsCreated } } }`),
  ).toEqual({
    updateMovies: {
      movies: [{ year: 2011, castSize: 2 }],
      info: { nodesCreated: 1, relationshipsCreated: 2 },
    },
  });
  await ask(`mutation { updateMovies(where: {title: {eq: "Harbour"}}, update: {tags: {push: ["old"]}, actors: [
    {update: {where: {node: {name: {eq: "Bo"}}}, node: {name: {set: "Bob"}}, edge: {minutes: {add: 2}}}},
    {disconnect: {where: {node: {name: {eq: "Ada"}}}}}]}) { info { relationshipsDeleted } } }`);
  expect(
    await rows("MATCH (a)-[r]->(m {title: 'Harbour'}) RETURN a.name, r.minutes, m.tags"),
  ).toEqual([['Bob', 32, ['sea', 'old']]]);
  expect(
    await ask(`mutation { deleteMovies(where: {title: {eq: "Tide"}},
      delete: {actors: {where: {node: {name: {eq: "Cy"}}}}}) { nodesDeleted relationshipsDeleted } }`),
  ).toEqual({ deleteMovies: { nodesDeleted: 2, relationshipsDeleted: 2 } });
});

test('connections are paged, filtered and aggregated', async () => {
  const { ask } = await films();
  const page = (after = '') => `{ moviesConnection(first: 1, sort: {title: ASC} ${after}) {
    totalCount pageInfo { hasNextPage endCursor }
    edges { node { title actorsConnection(sort: {edge: {minutes: ASC}}) {
      edges { properties { minutes } node { name } }
      aggregate { count { nodes edges } edge { minutes { sum } } node { name { longest } } } } } }
    aggregate { count { nodes } node { year { min max average } title { shortest } } } } }`;
  const first = (await ask(page())).moviesConnection;
  expect(first).toMatchObject({ totalCount: 2, pageInfo: { hasNextPage: true } });
  expect(first.aggregate).toEqual({
    count: { nodes: 2 },
    node: { year: { min: 2001, max: 2010, average: 2005.5 }, title: { shortest: 'Tide' } },
  });
  expect(first.edges[0].node.actorsConnection).toEqual({
    edges: [
      { properties: { minutes: 30 }, node: { name: 'Bo' } },
      { properties: { minutes: 90 }, node: { name: 'Ada' } },
    ],
    aggregate: {
      count: { nodes: 2, edges: 2 },
      edge: { minutes: { sum: 120 } },
      node: { name: { longest: 'Ada' } },
    },
  });
  const second = (await ask(page(`after: "${first.pageInfo.endCursor}"`))).moviesConnection;
  expect(second.edges[0].node.title).toBe('Tide');
  for (const [where, title] of [
    ['actors: {some: {name: {startsWith: "A"}}}', 'Harbour'],
    ['actors: {none: {name: {in: ["Ada"]}}}', 'Tide'],
    ['actors: {single: {name: {contains: "o"}}}', 'Harbour'],
    ['actorsConnection: {all: {edge: {minutes: {gt: 10}}}}', 'Harbour'],
    ['actorsConnection: {aggregate: {count: {nodes: {eq: 0}}}}', 'Tide'],
    ['actorsConnection: {aggregate: {edge: {minutes: {average: {eq: 60}}}}}', 'Harbour'],
    ['castSize: {lt: 1}', 'Tide'],
    ['tags: {includes: "sea"}', 'Harbour'],
  ])
    expect(await ask(`{ movies(where: {${where}}) { title } }`)).toEqual({ movies: [{ title }] });
});

test('unions, interfaces and @cypher resolve', async () => {
  const { ask } = await films();
  await ask(`mutation { updateActors(where: {name: {eq: "Bo"}}, update: {likes: {
    Movie: {connect: {where: {node: {title: {eq: "Tide"}}}}},
    Actor: {connect: {where: {node: {name: {eq: "Ada"}}}}}}}) { info { relationshipsCreated } } }`);
  expect(
    await ask(`{
      actors(where: {name: {eq: "Bo"}}) {
        actedIn(sort: {title: ASC}) { title ... on Series { episodes } }
        likes { ... on Movie { title } ... on Actor { name } } }
      productions(sort: {title: DESC}, limit: 1, offset: 1) { __typename title }
      productionsConnection { aggregate { count { nodes } } }
      since(year: 2005) { title } }`),
  ).toEqual({
    actors: [
      {
        actedIn: [{ title: 'Docks', episodes: 8 }, { title: 'Harbour' }],
        likes: expect.arrayContaining([{ title: 'Tide' }, { name: 'Ada' }]),
      },
    ],
    productions: [{ __typename: 'Movie', title: 'Harbour' }],
    productionsConnection: { aggregate: { count: { nodes: 3 } } },
    since: [{ title: 'Tide' }],
  });
  expect(await ask('mutation { hire(name: "Di") { name } }')).toEqual({ hire: { name: 'Di' } });
});

test('@fulltext and @vector search their indexes, once the check has found them', async () => {
  const { driver, rows } = await startServer();
  const typeDefs = `type Note @node
    @fulltext(indexes: [{indexName: "words", queryName: "notesByWords", fields: ["text"]}])
    @vector(indexes: [{indexName: "near", queryName: "notesNear", embeddingProperty: "embedding"}])
    { text: String! }`;
  const { ask, library } = await serve({ typeDefs, driver });
  await expect(library.assertIndexesAndConstraints()).rejects.toThrow('Missing @fulltext index');
  await rows('CREATE FULLTEXT INDEX words FOR (n:Note) ON EACH [n.text]');
  await rows(`CREATE VECTOR INDEX near FOR (n:Note) ON n.embedding
    OPTIONS {indexConfig: {\`vector.dimensions\`: ${DIMENSIONS}}}`);
  await library.assertIndexesAndConstraints();
  await rows('UNWIND $all AS props CREATE (n:Note) SET n = props', {
    all: ['red boat', 'blue train'].map((text) => ({ text, embedding: embed(text) })),
  });
  const search = `query ($vector: [Float!]) {
    notesByWords(phrase: "boat") { edges { score node { text } } }
    notesNear(vector: $vector, first: 1, sort: {score: DESC}) { edges { score node { text } } } }`;
  expect(await ask(search, {}, { vector: embed('blue train') })).toEqual({
    notesByWords: { edges: [{ score: expect.any(Number), node: { text: 'red boat' } }] },
    notesNear: { edges: [{ score: expect.closeTo(1), node: { text: 'blue train' } }] },
  });
});

test('@authorization filters, and refuses a read or a write', async () => {
  const { driver, rows } = await startServer();
  const typeDefs = `
    type Post @node @authorization(filter: [{where: {node: {owner: {eq: "$jwt.sub"}}}}]) { owner: String! }
    type Diary @node @authorization(validate: [{where: {node: {owner: {eq: "$jwt.sub"}}}}]) { owner: String! }`;
  const features = { authorization: { key: 'a key for the test' } };
  const { ask, attempt } = await serve({ typeDefs, driver, features });
  await rows(
    "UNWIND ['ada', 'bo'] AS owner CREATE (:Post {owner: owner}), (:Diary {owner: owner})",
  );
  const ada = { jwt: { sub: 'ada' } };
  expect(
    await ask('{ posts { owner } diaries(where: {owner: {eq: "ada"}}) { owner } }', ada),
  ).toEqual({
    posts: [{ owner: 'ada' }],
    diaries: [{ owner: 'ada' }],
  });
  for (const source of [
    '{ diaries { owner } }',
    'mutation { createDiaries(input: {owner: "bo"}) { info { nodesCreated } } }',
    'mutation { updateDiaries(where: {owner: {eq: "ada"}}, update: {owner: {set: "bo"}}) { info { nodesCreated } } }',
    'mutation { deleteDiaries { nodesDeleted } }',
  ])
    expect((await attempt(source, ada)).errors, source).toMatchObject([{ message: 'Forbidden' }]);
  expect(await rows('MATCH (d:Diary) RETURN d.owner ORDER BY d.owner')).toEqual([['ada'], ['bo']]);
});

test('temporal and point fields go both ways, and filter', async () => {
  const { driver } = await startServer();
  const typeDefs = `type Trip @node {
    at: DateTime  day: Date  local: LocalDateTime  time: Time  clock: LocalTime  takes: Duration
    stops: [DateTime!]  big: BigInt  place: Point  spot: CartesianPoint  made: DateTime @timestamp(operations: [CREATE]) }`;
  const { ask } = await serve({ typeDefs, driver });
  const trip = {
    at: '2024-05-06T07:08:09.123Z',
    day: '2024-05-06',
    local: '2024-05-06T07:08:09',
    time: '07:08:09+02:00',
    clock: '07:08:09',
    takes: 'P1M2DT3S',
    stops: ['2024-05-06T00:00:00.000Z'],
    big: '9007199254740993',
    place: { longitude: 10.75, latitude: 59.91 },
    spot: { x: 1, y: 2 },
  };
  const create =
    'mutation ($trip: TripCreateInput!) { createTrips(input: [$trip]) { trips { made } } }';
  const [{ made }] = (await ask(create, {}, { trip })).createTrips.trips;
  expect(Date.parse(made)).toBeGreaterThan(0);
  expect(
    await ask(`{ trips(where: {at: {gt: "2024-01-01T00:00:00Z"}, takes: {lt: "P2M"}, day: {eq: "2024-05-06"},
        place: {distance: {from: {longitude: 10.7, latitude: 59.9}, lt: 5000}}})
      { at day local time clock takes stops big place { longitude latitude } spot { x y } }
      tripsConnection { aggregate { node { at { max } } } } }`),
  ).toEqual({ trips: [trip], tripsConnection: { aggregate: { node: { at: { max: trip.at } } } } });
});

async function subscribed(driver) {
  const typeDefs = 'type Movie @node @subscription { title: String! year: Int }';
  const { ask, listen } = await serve({ typeDefs, driver, features: { subscriptions: true } });
  const fields = '{ title year }';
  return {
    ask,
    created: await listen(`subscription { movieCreated { createdMovie ${fields} } }`),
    updated: await listen(
      `subscription { movieUpdated { previousState ${fields} updatedMovie ${fields} } }`,
    ),
    deleted: await listen(`subscription { movieDeleted { deletedMovie ${fields} } }`),
  };
}

const CREATE = 'mutation { createMovies(input: {title: "Tide", year: 1}) { movies { title } } }';
const UPDATE = 'mutation { updateMovies(update: {year: {add: 1}}) { movies { year } } }';
const tide = (year: number) => ({ title: 'Tide', year });

test('subscriptions are told of what is created, updated and deleted', async () => {
  const { ask, created, updated, deleted } = await subscribed((await startServer()).driver);
  for (const source of [CREATE, UPDATE, 'mutation { deleteMovies { nodesDeleted } }'])
    await ask(source);
  await eventually('the deletion is told', () => deleted.length > 0);
  expect(created).toEqual([{ createdMovie: tide(1) }]);
  expect(updated).toEqual([{ previousState: tide(1), updatedMovie: tide(2) }]);
  expect(deleted).toEqual([{ deletedMovie: tide(2) }]);
});

test('mutations and subscriptions go on across a failover, with each event once', async () => {
  const cluster = await startBoltCluster(SECURED);
  const leader = await cluster.leader();
  const { driver } = connectionTo(leader);
  const { ask, created, updated } = await subscribed(driver);
  await ask(CREATE);
  await ask(UPDATE);
  await leader.kill();
  expect(await ask(UPDATE)).toEqual({ updateMovies: { movies: [{ year: 3 }] } });
  await eventually('both updates are told', () => updated.length >= 2);
  expect(created).toEqual([{ createdMovie: tide(1) }]);
  expect(updated).toEqual([
    { previousState: tide(1), updatedMovie: tide(2) },
    { previousState: tide(2), updatedMovie: tide(3) },
  ]);
});

test("the introspector's type definitions answer queries", async () => {
  const { driver, rows } = await startServer();
  await rows(`CREATE (:Person {name: 'Ada', born: date('1980-01-02'), score: 1.5})
    -[:LIVES_IN {since: 2001}]->(:City:Port {name: 'Oslo', at: point({longitude: 10, latitude: 59})}),
    (:Person {name: 'Bo'})`);
  const typeDefs = await toGraphQLTypeDefs(() => driver.session({ defaultAccessMode: 'READ' }));
  expect(typeDefs).toMatch(/born: Date\n.*name: String!\n/s);
  const { ask } = await serve({ typeDefs, driver });
  expect(
    await ask(`{ people(where: {name: {eq: "Ada"}}) { born score
      livesInCitiesConnection { edges { properties { since } node { name at { latitude } } } } } }`),
  ).toEqual({
    people: [
      {
        born: '1980-01-02',
        score: 1.5,
        livesInCitiesConnection: {
          edges: [{ properties: { since: '2001' }, node: { name: 'Oslo', at: { latitude: 59 } } }],
        },
      },
    ],
  });
});
