/** An invented sea: 6 islands, their 16 harbours, the routes between those, and 8 ferries. */

export const SAMPLE_QUERY =
  "MATCH (:Harbour {name: 'Gullhaven'})-[r:ROUTE]-(h)-[:ON]->(i) " +
  'RETURN h.name, i.name, r.minutes ORDER BY r.minutes';

const ISLANDS = [
  { name: 'Orrowmere', population: 18_400, harbours: ['Gullhaven', 'Tarwick', 'Netherquay'] },
  { name: 'Skelvay', population: 7250, harbours: ['Kelpstrand', 'Brinemouth', 'Oarsend'] },
  { name: 'Thistrey', population: 4100, harbours: ['Cockleford', 'Mistpool', 'Ropewalk'] },
  { name: 'Vennholm', population: 2900, harbours: ['Lanternby', 'Sprattle', 'Ebbgate'] },
  { name: 'Marrowsay', population: 860, harbours: ['Whelkness', 'Driftcombe'] },
  { name: 'Little Quill', population: 120, harbours: ['Puffinstair', 'Farlight'] },
];

const ROUTES: readonly [from: string, to: string, minutes: number][] = [
  ['Gullhaven', 'Tarwick', 20],
  ['Gullhaven', 'Kelpstrand', 45],
  ['Gullhaven', 'Cockleford', 70],
  ['Gullhaven', 'Lanternby', 95],
  ['Tarwick', 'Netherquay', 25],
  ['Netherquay', 'Brinemouth', 40],
  ['Kelpstrand', 'Brinemouth', 15],
  ['Brinemouth', 'Oarsend', 30],
  ['Oarsend', 'Mistpool', 55],
  ['Cockleford', 'Mistpool', 20],
  ['Mistpool', 'Ropewalk', 15],
  ['Ropewalk', 'Sprattle', 50],
  ['Lanternby', 'Sprattle', 25],
  ['Lanternby', 'Ebbgate', 35],
  ['Ebbgate', 'Whelkness', 60],
  ['Whelkness', 'Driftcombe', 20],
  ['Driftcombe', 'Puffinstair', 80],
  ['Puffinstair', 'Farlight', 10],
];

const FERRIES = [
  { name: 'Morning Tern', seats: 320, calls: ['Gullhaven', 'Kelpstrand', 'Brinemouth'] },
  { name: 'Patient Heron', seats: 280, calls: ['Gullhaven', 'Cockleford', 'Mistpool'] },
  { name: 'Copper Kettle', seats: 240, calls: ['Gullhaven', 'Lanternby', 'Ebbgate'] },
  { name: 'Second Wind', seats: 90, calls: ['Gullhaven', 'Tarwick', 'Netherquay', 'Brinemouth'] },
  { name: 'Grey Thimble', seats: 75, calls: ['Brinemouth', 'Oarsend', 'Mistpool'] },
  { name: 'Slow Comet', seats: 60, calls: ['Mistpool', 'Ropewalk', 'Sprattle', 'Lanternby'] },
  { name: 'Salt Sparrow', seats: 40, calls: ['Ebbgate', 'Whelkness', 'Driftcombe'] },
  { name: 'Last Post', seats: 12, calls: ['Driftcombe', 'Puffinstair', 'Farlight'] },
];

/** One atomic statement, which does nothing in a graph that has any node. */
export function sampleStatement(): string {
  // A harbour's name is also its variable.
  const patterns = [
    ...ISLANDS.flatMap(({ name, population, harbours }, i) => [
      `(island${i}:Island {name: '${name}', population: ${population}})`,
      ...harbours.map((harbour) => `(${harbour}:Harbour {name: '${harbour}'})-[:ON]->(island${i})`),
    ]),
    ...ROUTES.map(([from, to, minutes]) => `(${from})-[:ROUTE {minutes: ${minutes}}]->(${to})`),
    ...FERRIES.flatMap(({ name, seats, calls }, i) => [
      `(ferry${i}:Ferry {name: '${name}', seats: ${seats}})`,
      ...calls.map((harbour, stop) => `(ferry${i})-[:CALLS_AT {stop: ${stop + 1}}]->(${harbour})`),
    ]),
  ];
  return `MATCH (n) WITH count(n) AS existing WHERE existing = 0 CREATE ${patterns.join(', ')}`;
}
