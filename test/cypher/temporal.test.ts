import { expect, test } from 'vitest';
import { TestDatabase } from './support.js';

/** Checks expressions against the text of their values. */
async function expectTexts(cases: Record<string, string | null>) {
  const database = await TestDatabase.open();
  for (const [expression, text] of Object.entries(cases)) {
    expect(
      (await database.column(`RETURN ${expression}`)).map((value) =>
        value === null ? null : String(value),
      ),
      expression,
    ).toEqual([text]);
  }
}

const oslo = (clock: string) => `datetime('${clock}[Europe/Oslo]')`;

test('moments are made from components in every form', () =>
  expectTexts({
    'date({year: 2024, month: 2, day: 29})': '2024-02-29',
    'date({YEAR: 2020, week: 53, dayOfWeek: 7})': '2021-01-03',
    'date({year: 2023, quarter: 2, dayOfQuarter: 91})': '2023-06-30',
    'date({year: 2024, ordinalDay: 366})': '2024-12-31',
    'date({year: -44})': '-0044-01-01',
    'localtime({hour: 1, minute: 2, second: 3, millisecond: 4, nanosecond: 5})':
      '01:02:03.004000005',
    "time({hour: 9, timezone: '-02:05:07'})": '09:00-02:05:07',
    "datetime({year: 2024, month: 7, timezone: 'europe/oslo'})":
      '2024-07-01T00:00+02:00[Europe/Oslo]',
    "datetime({epochMillis: -1, timezone: 'Asia/Kolkata'})":
      '1970-01-01T05:29:59.999+05:30[Asia/Kolkata]',
    'datetime({epochSeconds: 60, nanosecond: 1})': '1970-01-01T00:01:00.000000001Z',
    'date(null)': null,
  }));

test('moments are made from other moments', () =>
  expectTexts({
    "date({date: date('2024-01-31'), month: 2})": '2024-02-29',
    "date({date: date('2023-11-11'), quarter: 3})": '2023-08-11',
    "date({date: date('2023-11-11'), week: 1})": '2023-01-07',
    "date({date: date('2023-11-11'), year: 28})": '0028-11-11',
    "datetime(date('2024-01-31'))": '2024-01-31T00:00Z',
    [`time(${oslo('2024-07-01T12:00')})`]: '12:00+02:00',
    "time({time: time('23:00+01:00'), second: 42, timezone: '+05:00'})": '03:00:42+05:00',
    "time({time: localtime('23:00'), timezone: '+05:00'})": '23:00+05:00',
    [`datetime({datetime: ${oslo('2024-07-01T01:00')}, timezone: 'Z'})`]: '2024-06-30T23:00Z',
  }));

test('text is read in the forms of ISO 8601', () =>
  expectTexts({
    "date('2024W091')": '2024-02-26',
    "date('2024-060')": '2024-02-29',
    "date('2024-Q2-02')": '2024-04-02',
    "date('+999999999-12-31')": '+999999999-12-31',
    "localtime('T101530,5')": '10:15:30.500',
    "datetime('2024-02-29')": '2024-02-29T00:00Z',
    "datetime('20240229T1015-0330')": '2024-02-29T10:15-03:30',
    "duration('P1Y14M2W1DT90M')": 'P2Y2M15DT1H30M',
    "duration('P1.5M')": 'P1M15DT5H14M33S',
    "duration('-PT0.25S')": 'PT-0.25S',
    "duration('P2001-02-03T04:05:06.7')": 'P2001Y2M3DT4H5M6.7S',
    'duration({days: 1, milliseconds: -1})': 'P1DT-0.001S',
    'duration({seconds: 0.1})': 'PT0.1S',
  }));

test('a named zone follows its changes of offset', () =>
  expectTexts({
    [oslo('2024-03-31T02:30')]: '2024-03-31T03:30+02:00[Europe/Oslo]',
    [oslo('2024-10-27T02:30')]: '2024-10-27T02:30+02:00[Europe/Oslo]',
    [oslo('2024-10-27T02:30+01:00')]: '2024-10-27T02:30+01:00[Europe/Oslo]',
    [oslo('+900000-07-01T00:00')]: '+900000-07-01T00:00+02:00[Europe/Oslo]',
    [`${oslo('2024-03-30T12:00')} + duration('P1D')`]: '2024-03-31T12:00+02:00[Europe/Oslo]',
    [`${oslo('2024-03-30T12:00')} + duration('PT24H')`]: '2024-03-31T13:00+02:00[Europe/Oslo]',
    [`datetime.truncate('hour', ${oslo('2024-10-27T02:30+01:00')})`]:
      '2024-10-27T02:00+01:00[Europe/Oslo]',
    [`duration.inSeconds(${oslo('2024-10-27T00:00')}, date('2024-10-28'))`]: 'PT25H',
  }));

test('durations move moments, and are added and scaled', () =>
  expectTexts({
    "date('2024-01-31') + duration('P1M')": '2024-02-29',
    "duration('PT47H') + date('2024-01-01')": '2024-01-02',
    "time('00:30+01:00') - duration('P1DT1H')": '23:30+01:00',
    "localdatetime('2024-01-01T00:00') - duration({nanoseconds: 1})":
      '2023-12-31T23:59:59.999999999',
    "duration('P1M') - duration('P1D')": 'P1M-1D',
    "-duration('P1DT1S')": 'P-1DT-1S',
    "1.5 * duration('P1D')": 'P1DT12H',
    "duration('P1D') / -3.0": 'PT-8H',
    "duration('PT2S') / 3": 'PT0.666666667S',
  }));

test('the distance between moments is measured in each unit', () =>
  expectTexts({
    "duration.between(date('2020-01-31'), localdatetime('2021-03-01T06:00'))": 'P1Y1M1DT6H',
    "duration.between(localdatetime('2024-03-10T06:00'), date('2024-01-11'))": 'P-1M-30DT-6H',
    "duration.inMonths(date('2024-01-15'), date('2024-03-14'))": 'P1M',
    "duration.inDays(datetime('2024-01-01T12:00Z'), datetime('2024-01-03T12:00+01:00'))": 'P1D',
    "duration.inDays(localtime('10:00'), date('2024-01-01'))": 'PT0S',
    "duration.inSeconds(localtime('10:00:00.002'), localtime('10:00:00.001'))": 'PT-0.001S',
  }));

test('truncation goes to the start of a unit, and then sets components', () =>
  expectTexts({
    "date.truncate('century', date('2024-05-06'))": '2000-01-01',
    "date.truncate('weekYear', date('2021-01-02'))": '2019-12-30',
    "date.truncate('week', date('2024-05-09'), {dayOfWeek: 2})": '2024-05-07',
    "localtime.truncate('day', datetime('2024-05-09T10:00Z'), {nanosecond: 2})":
      '00:00:00.000000002',
    "localtime.truncate('millisecond', time('10:00:00.123456Z'), {nanosecond: 2})":
      '10:00:00.123000002',
    "time.truncate('hour', time('10:30-01:00'), {timezone: '+01:00'})": '10:00+01:00',
    "date.truncate('month') = date.truncate('month', date())": 'true',
  }));

test('components are read as properties', async () => {
  const database = await TestDatabase.open();
  const read = async (value: string, names: string) =>
    (await database.rows(`WITH ${value} AS v RETURN ${names.replace(/\w+/g, 'v.$&')}`))[0];
  const moment = oslo('2021-01-03T04:05:06.007008009');
  expect(await read(moment, 'year, weekYear, week, dayOfWeek, quarter, ordinalDay')).toEqual([
    2021, 2020, 53, 7, 1, 3,
  ]);
  expect(await read(moment, 'hour, second, microsecond, epochSeconds, epochMillis')).toEqual([
    4, 6, 7008, 1609643106, 1609643106007,
  ]);
  expect(await read(moment, 'timezone, offset, offsetMinutes')).toEqual([
    'Europe/Oslo',
    '+01:00',
    60,
  ]);
  expect(
    await read("duration('P14M9DT61M')", 'years, monthsOfYear, daysOfWeek, minutes, minutesOfHour'),
  ).toEqual([1, 2, 2, 61, 1]);
  expect(await read("duration('PT-0.25S')", 'seconds, milliseconds, millisecondsOfSecond')).toEqual(
    [-1, -250, 750],
  );
});

test('the clock stands still during a statement', () =>
  expectTexts({
    'datetime().epochMillis = timestamp()': 'true',
    'datetime.statement() = datetime.transaction()': 'true',
    "datetime({timezone: '+03:00'}) = datetime.statement('+03:00')": 'true',
    "datetime.realtime('Asia/Tokyo').offset": '+09:00',
  }));

test('values are stored, found by an index, sorted, grouped and summed', async () => {
  const database = await TestDatabase.open();
  await database.graph.createIndex('E', ['at']);
  await database.run(`
    UNWIND [duration('P1D'), 'text', date('2024-01-01'), date('20240101'), localtime('10:00'),
            datetime('2024-01-01T09:00Z'), datetime('2024-01-01T09:30+01:00')] AS at
    CREATE (:E {at: at, all: [at]})`);
  await database.graph.store.flush();
  expect(await database.column("MATCH (e:E {at: date('2024-01-01')}) RETURN count(*)")).toEqual([
    2,
  ]);
  expect(
    await database.column(
      'MATCH (e:E) WITH DISTINCT e.all[0] AS at ORDER BY at RETURN toString(at)',
    ),
  ).toEqual([
    '2024-01-01T09:30:00+01:00',
    '2024-01-01T09:00:00Z',
    '2024-01-01',
    '10:00:00',
    'P1D',
    'text',
  ]);
  const totals = "UNWIND [duration('P1D'), null, duration('PT1H')] AS d RETURN sum(d), avg(d)";
  expect((await database.rows(totals))[0]!.map(String)).toEqual(['P1DT1H', 'PT12H30M']);
});

test('a mistake is named', async () => {
  const database = await TestDatabase.open();
  const mistakes = {
    "date('2023-02-29')": 'ArgumentError: The day must be from 1 to 28',
    'date({year: 2023, week: 53})': 'ArgumentError: The week must be from 1 to 52',
    'date({year: 2023, day: 1})': 'ArgumentError: The day cannot be given without the month',
    'date({year: 2023, month: 1, week: 1})': 'ArgumentError: A date cannot go by both',
    'date({year: 2023, hour: 1})': 'ArgumentError: A Date has no component "hour"',
    "date({year: '2023'})": 'TypeError: Expected Integer',
    "date(time('10:00'))": 'ArgumentError: A Time has no date',
    "localtime('10:00Z')": 'ArgumentError: "10:00Z" is not a LocalTime',
    "time('10:00+19:00')": 'ArgumentError: There is no time zone',
    "datetime('2024-01-01T00:00[Mars/Olympus]')": 'ArgumentError: There is no time zone',
    [oslo('2024-01-01T00:00+05:00')]: 'the offset is not the one that the zone has',
    "duration('P')": 'ArgumentError: "P" is not a Duration',
    "date.truncate('hour', datetime())": 'cannot be truncated',
    'date().hour': 'TypeError: A Date has no component "hour"',
    'date() - date()': 'Use duration.between()',
    "date('+999999999-12-31') + duration('P1D')": 'ArithmeticError: The year is beyond',
    'datetime({epochSeconds: 9223372036854775807})': 'ArithmeticError: The year is beyond',
    'duration({days: 1e300})': 'ArithmeticError: The duration does not fit',
    "duration('P1D') / 0": 'ArithmeticError: A duration was divided by zero',
    "duration('P1D') * (0.0 / 0.0)": 'ArithmeticError',
  };
  for (const [expression, reason] of Object.entries(mistakes)) {
    const { code, message } = await database.error(`RETURN ${expression}`);
    expect(`${code}: ${message}`).toContain(reason);
  }
});
