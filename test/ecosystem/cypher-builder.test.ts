import Cypher from '@neo4j/cypher-builder';
import { expect, test } from 'vitest';
import { startServer } from './support.js';

const { Literal, Pattern, Variable } = Cypher;
const [a, b, r, x] = [
  new Cypher.Node(),
  new Cypher.Node(),
  new Cypher.Relationship(),
  new Variable(),
];
const of = (value) => new Literal(value);
const nameOf = (node) => node.property('name');
const stop = (node, name: string) =>
  new Pattern(node, { labels: ['Stop'], properties: { name: new Cypher.Param(name) } });

async function start() {
  const { rows } = await startServer();
  await rows(`CREATE (a:Stop {name: 'a'})-[:TO {km: 1}]->(:Stop:Hub {name: 'b'})-[:TO {km: 2}]->
    (c:Stop {name: 'c'})<-[:TO {km: 9}]-(a)`);
  return (clause) => {
    const { cypher, params } = clause.build({ cypherVersion: '5' });
    return rows(cypher, params);
  };
}

test('its clauses read', async () => {
  const run = await start();
  const hop = new Pattern(a).related(r, { type: 'TO' }).to(b);
  const aToC = () =>
    stop(a, 'a')
      .related({ type: 'TO', length: '*' })
      .to(b, { properties: { name: of('c') } });
  const path = new Cypher.PathVariable();
  const selected = (select) =>
    select(new Cypher.Match(aToC().assignTo(path)))
      .return([Cypher.length(path), x])
      .orderBy(x);
  const repeated = new Pattern().related({ type: 'TO' }).to().quantifier({ min: 2, max: 3 });
  const labels = Cypher.labelExpr.and('Stop', Cypher.labelExpr.not('Hub'));
  for (const [clause, expected] of [
    [
      new Cypher.Match(new Pattern(a, { labels }))
        .return(nameOf(a))
        .orderBy([nameOf(a), 'DESC'])
        .skip(1)
        .limit(1),
      [['a']],
    ],
    [
      new Cypher.Match(hop)
        .where(Cypher.gt(r.property('km'), of(1)))
        .with([Cypher.sum(r.property('km')), x])
        .return(x),
      [[11]],
    ],
    [new Cypher.Match(stop(a, 'c')).optionalMatch(hop).return(b), [[null]]],
    [
      new Cypher.Match(new Cypher.QuantifiedPath(stop(a, 'a'), repeated, new Pattern(b))).return(
        nameOf(b),
      ),
      [['c']],
    ],
    [selected((match) => match.shortest(1)), [[1]]],
    [selected((match) => match.allShortest()), [[1]]],
    [selected((match) => match.shortestGroups(2)), [[1], [2]]],
    [
      new Cypher.Match(stop(a, 'c')).optionalCall(new Cypher.Match(hop).return(b), [a]).return(b),
      [[null]],
    ],
    [
      new Cypher.Union(new Cypher.Return([of(1), x]), new Cypher.Return([of(1), x])).distinct(),
      [[1]],
    ],
    [
      Cypher.utils.concat(
        new Cypher.Use('neo4j', new Cypher.Unwind([of([1, 1]), x]).return(x).distinct()),
      ),
      [[1]],
    ],
    [
      new Cypher.Match(stop(a, 'a')).return(
        new Cypher.Count(new Cypher.Match(hop)),
        new Cypher.Exists(new Cypher.Match(hop)),
        new Cypher.Collect(new Cypher.Match(hop).return(nameOf(b)).orderBy(nameOf(b))),
        Cypher.size(new Cypher.PatternComprehension(hop).map(b)),
        new Cypher.MapProjection(a, '*', { extra: of(1) }),
      ),
      [[2, true, ['b', 'c'], 2, { name: 'a', extra: 1 }]],
    ],
    [new Cypher.Match(hop).finish(), []],
  ])
    expect(await run(clause), clause.build().cypher).toEqual(expected);
});

test('its clauses write', async () => {
  const run = await start();
  const count = async (label: string) =>
    (
      await run(new Cypher.Match(new Pattern(a, { labels: [label] })).return(Cypher.count(a)))
    )[0][0];
  const merge = new Cypher.Merge(stop(a, 'd'))
    .onCreateSet([a.property('visits'), of(1)])
    .onMatchSet([a.property('visits'), Cypher.plus(a.property('visits'), of(1))])
    .set(a.label('New'), a.label(new Cypher.Param('Dynamic')))
    .return(a.property('visits'));
  expect([await run(merge), await run(merge), await count('Dynamic')]).toEqual([[[1]], [[2]], 1]);
  await run(new Cypher.Match(stop(a, 'd')).remove(a.label('New'), a.property('visits')));
  const create = () => new Cypher.Create(new Pattern(b, { labels: ['New'], properties: { x } }));
  await run(new Cypher.Foreach(x).in(of([1, 2])).do(create()));
  const batched = new Cypher.Call(create(), [x]).inTransactions({
    ofRows: 2,
    concurrentTransactions: 2,
    onError: 'continue',
  });
  await run(Cypher.utils.concat(new Cypher.Unwind([of([3, 4, 5]), x]), batched));
  expect(await count('New')).toBe(5);
  await run(new Cypher.Match(stop(a, 'd')).noDetachDelete(a));
  await run(new Cypher.Match(stop(a, 'a')).detachDelete(a));
  expect(await count('Stop')).toBe(2);
});

test('its expressions evaluate', async () => {
  const run = await start();
  const day = Cypher.date(of('2024-05-06'));
  const origin = Cypher.point(new Cypher.Map({ x: of(0), y: of(0) }));
  const item = new Variable();
  for (const [expression, expected] of [
    [new Cypher.Case(of(2)).when(of(1), of(2)).then(of('low')).else(of('high')), 'low'],
    [
      new Cypher.ListComprehension(x)
        .in(of([1, 2]))
        .where(Cypher.gt(x, of(1)))
        .map(Cypher.pow(x, of(3))),
      [8],
    ],
    [Cypher.reduce(x, of(0), item, Cypher.range(1, 3), Cypher.plus(x, item)), 6],
    [Cypher.single(x, of([1, 2]), Cypher.eq(x, of(1))), true],
    [Cypher.isType(of([1]), Cypher.TYPE.list(Cypher.TYPE.INTEGER)).notNull(), true],
    [Cypher.isNormalized(of('a'), 'NFKC'), true],
    [
      Cypher.concat(Cypher.trim('LEADING', of('x'), of('xa')), Cypher.normalize(of('b'), 'NFC')),
      'ab',
    ],
    [Cypher.listRange(of([1, 2, 3]), 1, -1), [2]],
    [Cypher.round(of(1.25), 1, 'HALF_EVEN'), 1.2],
    [Cypher.toString(Cypher.date.truncate('month', day)), '2024-05-01'],
    [Cypher.toString(Cypher.duration.inDays(day, day)), 'PT0S'],
    [Cypher.toString(Cypher.datetime.fromepoch(of(1), of(0))), '1970-01-01T00:00:01Z'],
    [Cypher.point.withinBBox(origin, origin, origin), true],
    [Cypher.vector.similarity.euclidean(of([1, 2]), of([1, 2])), 1],
    [Cypher.db.nameFromElementId('n1'), 'neo4j'],
    ...Object.entries(Cypher.TYPE).flatMap(([name, type]) =>
      name === 'list' ? [] : [[Cypher.isType(of('a'), type), /^(ANY|STRING|PROPERTY)/.test(name)]],
    ),
  ]) {
    const clause = new Cypher.Return(expression);
    expect(await run(clause), clause.build().cypher).toEqual([[expected]]);
  }
});

test('every function and procedure that it has for Cypher 5 exists', async () => {
  const { rows } = await startServer();
  const known = [...(await rows('SHOW FUNCTIONS')), ...(await rows('SHOW PROCEDURES'))].map(
    ([name]) => name.toLowerCase(),
  );
  const namesIn = (space): string[] =>
    Object.values(space).flatMap((member) => {
      if (member === Cypher || !member || member instanceof Literal) return [];
      const nested = typeof member === 'string' ? [] : namesIn(member);
      try {
        const built = member(of('x'), of('x'), of('x'));
        const isCall = built instanceof Cypher.Function || built instanceof Cypher.VoidProcedure;
        return isCall ? [built.name, ...nested] : nested;
      } catch {
        // It is a class or a namespace, or takes other arguments.
        return nested;
      }
    });
  const names = namesIn({ ...Cypher, default: undefined, TYPE: undefined });
  expect(names.length).toBeGreaterThan(130);
  // These are syntax, Cypher 25, composite databases, and calls of a provider over the network.
  // The builder misspells the last, which Neo4j does not know either.
  const others =
    /^(all|any|none|single|reduce|(sin|cos|tan|cot)h|graph\..*|genai\..*|.*fromepochmilis)$/;
  expect(names.filter((name) => !known.includes(name.toLowerCase()) && !others.test(name))).toEqual(
    [],
  );
});

test("a transaction's metadata lasts as long as it does", async () => {
  const { plain } = await startServer();
  const [set, get] = [Cypher.tx.setMetaData({ app: 'a' }), Cypher.tx.getMetaData()];
  const read = async (runner) => (await runner.run(get.build().cypher)).records[0].get(0);
  const session = plain.session();
  for (const mode of ['executeRead', 'executeWrite']) {
    const metadata = await session[mode](async (transaction) => {
      await transaction.run(set.build().cypher);
      return read(transaction);
    });
    expect([metadata, await read(session)]).toEqual([{ app: 'a' }, {}]);
  }
});
