import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { APOC_FUNCTIONS } from '../../../src/cypher/functions/apoc/index.js';
import { APOC_PROCEDURES } from '../../../src/cypher/procedures/apoc/index.js';
import { PEOPLE, TestDatabase } from '../support.js';
import { expectErrors, expectValues } from './support.js';

const CAUSE = 'Caused by: java.lang.RuntimeException:';

test('every function and procedure is in docs/apoc.md', () => {
  const text = readFileSync(new URL('../../../docs/apoc.md', import.meta.url), 'utf8');
  const names = [...Object.keys(APOC_FUNCTIONS), ...APOC_PROCEDURES.map(({ name }) => name)];
  expect(
    names.filter((name) => !text.includes(`${name.replace(/^apoc\.|\.eager$/g, '')}(`)),
  ).toEqual([]);
});

test('a check fails only for a row that the statement reaches', async () => {
  const db = await TestDatabase.open(PEOPLE);
  const check = "apoc.util.validatePredicate(p.name <> 'Ann', 'no', [0])";
  expect(await db.column(`MATCH (p:Person)-[:LIVES_IN]->() WHERE ${check} RETURN p.name`)).toEqual([
    'Ann',
  ]);
  expect(
    await db.column("UNWIND [false, null] AS x CALL apoc.util.validate(x, 'no', null) RETURN x"),
  ).toEqual([false, null]);
  await db.error("CREATE (n:New) WITH n CALL apoc.util.validate(true, 'no', []) RETURN n");
  expect(await db.column('MATCH (n:New) RETURN count(n)')).toEqual([0]);
});

test('a failed check has its message where libraries look for it, even if no result needs it', () =>
  expectErrors(
    {
      "RETURN apoc.util.validatePredicate(true, '@neo4j/graphql/FORBIDDEN', [0])": `${CAUSE} @neo4j/graphql/FORBIDDEN`,
      "CALL apoc.util.validate(true, 'Cannot %s %s to %d', ['add', 1.0, 2])": `${CAUSE} Cannot add 1.0 to 2`,
      "CALL apoc.util.validate(true, '100%', [])": `${CAUSE} 100%`,
      "MATCH (p) CALL apoc.util.validate(p:City, 'x', []) RETURN count(*)": CAUSE,
      "MATCH (p) CALL (p) { CALL apoc.util.validate(p:City, 'x', []) } RETURN count(*)": CAUSE,
      "MATCH (p) WHERE apoc.util.validatePredicate(p:City, 'x', []) RETURN count(*)": CAUSE,
      "MATCH (p:City) SET p.k = 1 WITH p CALL apoc.util.validate(p.k = 1, 'x', [])": CAUSE,
      "CALL apoc.util.validate(1, 'x', [])": 'Expected Boolean',
      'RETURN apoc.util.md6([])':
        'no function named "apoc.util.md6". Did you mean "apoc.util.md5"?',
      "CALL apoc.load.json('x')": 'no procedure named',
    },
    PEOPLE,
  ));

test('hashes are of the joined texts', () =>
  expectValues({
    "apoc.util.md5(['a', null, 'bc'])": "'900150983cd24fb0d6963f7d28e17f72'",
    "apoc.util.sha1(['abc'])": "'a9993e364706816aba3e25717850c26c9cd0d89d'",
    "[h IN [apoc.util.sha256(['abc']), apoc.util.sha384(['abc']), apoc.util.sha512(['abc'])] | left(h, 8)]":
      "['ba7816bf', 'cb00753f', 'ddaf35a1']",
    "apoc.util.md5([1, 2.0]) = apoc.util.md5(['12.0'])": 'true',
    'apoc.util.md5(null)': 'null',
    'apoc.create.uuid() = apoc.create.uuid()': 'false',
    'COUNT { CALL apoc.create.uuids(3) YIELD uuid RETURN DISTINCT uuid }': '3',
  }));

test('dates are formatted, parsed and converted', () => {
  const toOffset = (text: string) =>
    `apoc.date.convertFormat(toString(datetime(${text})), 'iso_zoned_date_time', 'iso_offset_date_time')`;
  return expectValues({
    [toOffset("'2020-07-01T10:00[Europe/Oslo]'")]: "'2020-07-01T10:00:00+02:00'",
    [toOffset("'2020-07-01T10:00:01.120Z'")]: "'2020-07-01T10:00:01.12Z'",
    [toOffset('null')]: 'null',
    "apoc.date.convertFormat('2020-11-04', 'date', 'basic_date')": "'20201104'",
    "apoc.date.convertFormat('20201104', 'basic_date')": "'2020-11-04'",
    "apoc.date.convertFormat('4 july 21, 12:05 AM', 'd MMM yy, h:mm a', \"EEEE D 'o''clock' HH\")":
      '"Sunday 185 o\'clock 00"',
    "apoc.date.convertFormat('2020-01-01T01:00+02:00', 'iso_date_time', 'iso_instant')":
      "'2019-12-31T23:00:00Z'",
    'apoc.date.format(-1)': "'1969-12-31 23:59:59'",
    "apoc.date.format(0, 's', 'hh:mm a X XX XXX VV', 'Asia/Kolkata')":
      "'05:30 AM +0530 +0530 +05:30 Asia/Kolkata'",
    "apoc.date.format(1, 'd', 'E MMM d Z X', 'GMT-02:00')": "'Thu Jan 1 -0200 -02'",
    "apoc.date.parse('1970-01-02 00:00:01')": '86401000',
    "apoc.date.parse('1970-01-01 02', 'h', 'yyyy-MM-dd HH', 'Europe/Oslo')": '1',
    "apoc.date.parse('00:00:01.250-0100', 'ms', 'HH:mm:ss.SSSZ')": '3601250',
    "[apoc.date.parse(''), apoc.date.parse(null), apoc.date.format(null)]": '[null, null, null]',
    "apoc.date.toISO8601(1, 's')": "'1970-01-01T00:00:01.000Z'",
    "apoc.date.fromISO8601('1970-01-01T01:00:00.5+01:00')": '500',
    "[apoc.date.convert(119, 'minutes', 'h'), apoc.date.add(1, 's', -1, 'm')]": '[1, -59]',
    "[u IN ['year', 'month', 'd', 'h', 'ms'] | apoc.date.field(2725200007, u)]":
      '[1970, 2, 1, 13, 7]',
    'apoc.date.currentTimestamp() >= timestamp()': 'true',
    "apoc.temporal.format(date('2020-02-03'), 'dd/MM/yyyy')": "'03/02/2020'",
  });
});

test('a bad date, pattern, unit or zone is named', () =>
  expectErrors({
    "RETURN apoc.date.parse('2020-02-30', 'd', 'yyyy-MM-dd')": 'The day must be from 1 to 29',
    "RETURN apoc.date.parse('2020x', 'd', 'yyyy')": 'does not fit the pattern',
    "RETURN apoc.date.format(0, 'weeks')": 'no unit "weeks"',
    "RETURN apoc.date.format(0, 'ms', 'yyyy-bb')": 'The letter b',
    "RETURN apoc.date.format(0, 'ms', \"'a\")": 'open quote',
    "RETURN apoc.date.format(0, 'ms', 'y', 'Mars/Olympus')": 'no time zone',
    "RETURN apoc.date.format(9223372036854775807, 'd')": 'ArithmeticError',
    "RETURN apoc.date.convert(9223372036854775807, 'd', 'ms')": 'ArithmeticError',
    "RETURN apoc.temporal.format(date(), 'HH')": 'A Date has nothing for the H',
  }));
