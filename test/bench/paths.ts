/** Questions about paths that need only a search, each beside the plain `shortestPath` form. */
import type { Benchmark } from './measure.js';
import { airRoutesWorkload, readAirRoutes } from './queries.js';
import { timeOurs } from './workload.js';
import type { Query } from './workload.js';

const TIMEOUT_MS = 3000;
const AUSTIN = "(a:airport {code: 'AUS'})";
const TO_NEW_ZEALAND = `${AUSTIN}-[:route*..5]->(b:airport {country: 'NZ'})`;
const toWellington = (length: string) => `${AUSTIN}-[:route*${length}]->(b:airport {code: 'WLG'})`;

/** Each question, and its plain form. The right rows come from a breadth-first search of the files. */
export function pathQuestions(): [Query, Query][] {
  const { airports, routes } = readAirRoutes();
  const countries = new Map(airports.map(({ code, country }) => [code, country]));
  const hopsAvoiding = (avoided: string[]) => {
    const hops = new Map([['AUS', 0]]);
    for (let depth = 0; [...hops.values()].includes(depth); depth++) {
      for (const { from, to } of routes) {
        const mayLeave =
          hops.get(from) === depth && (depth === 0 || !avoided.includes(countries.get(from)));
        if (mayLeave && !hops.has(to)) hops.set(to, depth + 1);
      }
    }
    return hops;
  };
  const hops = hopsAvoiding([]);
  const plain = (length: string) => ({
    query: `MATCH p = shortestPath(${toWellington(length)}) RETURN length(p)`,
    rows: [[hops.get('WLG')]],
  });
  const avoiding = (avoided: string[]) => {
    const least = hopsAvoiding(avoided).get('WLG');
    const query = `MATCH p = shortestPath(${toWellington('')})
      WHERE none(n IN nodes(p)[1..-1] WHERE n.country IN ${JSON.stringify(avoided)}) RETURN length(p)`;
    return { query, rows: least === undefined ? [] : [[least]] };
  };
  const rows = [...hops]
    .filter(([code, count]) => countries.get(code) === 'NZ' && count <= 5)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const pair = (
    name: string,
    question: Omit<Query, 'name'>,
    plainForm: Omit<Query, 'name'>,
  ): [Query, Query] => [
    { name, ...question },
    { name: `${name}, plain`, ...plainForm },
  ];
  return [
    pair(
      'least length to each end',
      {
        query: `MATCH p = ${TO_NEW_ZEALAND} RETURN b.code AS code, min(length(p)) ORDER BY code`,
        rows,
      },
      {
        query: `MATCH p = shortestPath(${TO_NEW_ZEALAND}) RETURN b.code AS code, length(p) ORDER BY code`,
        rows,
      },
    ),
    pair(
      'first by length',
      {
        ...plain('..6'),
        query: `MATCH p = ${toWellington('..6')} RETURN length(p) ORDER BY length(p) LIMIT 1`,
      },
      plain('..6'),
    ),
    pair('inner nodes, with a path', avoiding(['NZ']), plain('')),
    pair('inner nodes, with none', avoiding(['AU', 'NZ', 'FJ']), plain('')),
  ];
}

/** How many trails of each length up to 4 lead from Austin to Wellington. No route is given twice. */
function trailCounts() {
  const { routes } = readAirRoutes();
  const leaving = new Map<string, typeof routes>();
  for (const route of routes)
    if (!leaving.get(route.from)?.push(route)) leaving.set(route.from, [route]);
  const counts = [0, 0, 0, 0, 0];
  const goOn = (trail: typeof routes, from: string) => {
    if (from === 'WLG') counts[trail.length]++;
    for (const route of trail.length < 4 ? (leaving.get(from) ?? []) : [])
      if ((trail.length < 3 || route.to === 'WLG') && !trail.includes(route))
        goOn([...trail, route], route.to);
  };
  goOn([], 'AUS');
  return counts;
}

/** Each selector, and the function that asks the nearest question. */
export function selectorQuestions(): [Query, Query][] {
  const groups = trailCounts().flatMap((count, length) => (count > 0 ? [[length, count]] : []));
  const [[least, ties]] = groups;
  const end = "(b:airport {code: 'WLG'})";
  const ask = (name: string, pattern: string, rows: number[][]) => ({
    name,
    query: `MATCH p = ${pattern} RETURN length(p) AS hops, count(*) ORDER BY hops`,
    rows,
  });
  const select = (selector: string, rows: number[][]) =>
    ask(selector, `${selector} ${AUSTIN}-[:route]->+${end}`, rows);
  const one = ask('shortestPath', `shortestPath(${toWellington('')})`, [[least, 1]]);
  const all = ask('allShortestPaths', `allShortestPaths(${toWellington('')})`, [[least, ties]]);
  const quantified = `SHORTEST 1 ${AUSTIN} ((x:airport)-[:route]->(y:airport))+ ${end}`;
  return [
    [select('ANY', one.rows), one],
    [select('SHORTEST 5', [[least, 5]]), one],
    [ask('a quantified pattern', quantified, one.rows), one],
    [select('ALL SHORTEST', all.rows), all],
    [select('SHORTEST 1 GROUPS', all.rows), all],
    [select('SHORTEST 2 GROUPS', groups), all],
  ];
}

export const paths: Benchmark = async (directory) => {
  const questions = pathQuestions();
  const pairs = [...questions, ...selectorQuestions()];
  const workload = { ...airRoutesWorkload(directory), queries: pairs.flat() };
  const { timings } = await timeOurs(directory, workload, TIMEOUT_MS);
  return pairs.map(([{ name }, plain], i) => ({
    name: `paths: ${name} (${i < questions.length ? 'shortestPath' : plain.name})`,
    unit: 'ms',
    ours: timings[2 * i].ms,
    theirs: timings[2 * i + 1].ms,
    must: { atMost: i < questions.length ? 10 : 5 },
  }));
};
