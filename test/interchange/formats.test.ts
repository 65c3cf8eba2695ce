import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { LIMITS, MIB } from '../../src/base/limits.js';
import { graphdb, sharedNode, succeed } from '../cli/support.js';
import { Random } from '../support/random.js';
import { GRAPHML, SAMPLES } from './samples.js';
import { graphIn } from './support.js';

const notices = vi.spyOn(process.stderr, 'write').mockReturnValue(true);

const changed = (files: Record<string, string>, change: (text: string) => string | Buffer) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text)]));

test.each(SAMPLES)('%s is read, however it was saved', async (_what, files, records, flags) => {
  for (const change of [
    (text: string) => text,
    (text: string) => gzipSync(text),
    (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}\r\n`,
    (text: string) => Buffer.from(`\ufeff${text.trimEnd()}`, 'utf16le'),
  ])
    expect(await graphIn(changed(files, change), flags)).toEqual(records);
});

test('an import says what it has assumed', async () => {
  notices.mockClear();
  await graphIn({ 'g.graphml': GRAPHML });
  const said = notices.mock.calls.join();
  for (const assumed of ['get "EDGE"', 'the property "id"', 'stored once'])
    expect(said).toContain(assumed);
});

test.each([
  [
    'an external entity',
    '<!DOCTYPE g [<!ENTITY x SYSTEM "absent.txt">]><graphml>&x;</graphml>',
    'declares entities',
  ],
  [
    'entities that grow',
    '<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml/>',
    'declares entities',
  ],
  ['a cut', GRAPHML.slice(0, -20), 'cut short'],
  ['another root', '<?xml version="1.0"?><html/>', 'neither GraphML nor GEXF'],
  [
    'a value of another type',
    GRAPHML.replace('>12<', '>many<'),
    'line 8: "many" in "berths" is no int',
  ],
  ['deep nesting', `<graphml>${'<a>'.repeat(LIMITS.xmlDepth)}`, 'nested more than'],
])('XML with %s is refused', async (_what, text, reason) => {
  await expect(graphIn({ 'g.graphml': text })).rejects.toThrow(reason);
});

test.each([
  ['g.csv', 'country,city,2020\nNO,Oslo,5\n', '--format edges'],
  [
    'g.json',
    '{"multigraph": false, "nodes": [{"id": 1}], "adjacency": [[{"id": 1}]]}',
    'node_link_data',
  ],
  ['g', 'Old Town Harbour {}\n', 'is no number'],
])('%s with %j is not guessed at', async (name, text, advice) => {
  await expect(graphIn({ [name]: text })).rejects.toThrow(advice);
});

test('a file that unpacks beyond the limit is refused', async () => {
  const member = gzipSync('1 2\n'.repeat(MIB / 4));
  const members = Array.from({ length: LIMITS.unpackBytes / MIB + 1 }, () => member);
  await expect(graphIn({ 'g.txt.gz': Buffer.concat(members) })).rejects.toThrow('--unpack-ratio');
});

test('a changed file is read, or refused with its name', async () => {
  const random = new Random(Date.now());
  const below = (end: number) => Math.floor(random.next() * end);
  const pieces = [...'<>"\'{}[](),:#\\ \t\n&0é', '', '-1e999', 'None', '__proto__', '</graph>'];
  for (const [, files, , flags] of SAMPLES) {
    for (let round = 0; round < 40; round++) {
      const given = changed(files, (text) => {
        for (let edits = 1 + below(3), at; edits > 0; edits--)
          text =
            text.slice(0, (at = below(text.length))) +
            pieces[below(pieces.length)] +
            text.slice(at + below(4));
        return text;
      });
      const outcome = await graphIn(given, flags).then(() => '', String);
      expect(outcome, JSON.stringify(given)).toMatch(/^$|graphdb-test/);
      expect(outcome, JSON.stringify(given)).not.toMatch(
        /undefined|not a function|not iterable|Cannot read prop/,
      );
    }
  }
});

const CASES = join(process.env.GRAPHDB_TEST_DATA ?? '', 'import-cases');

describe.skipIf(!existsSync(CASES))('the reported files', () => {
  const shared = sharedNode();
  const SUMMARY = 'MATCH (n) RETURN count(n), sum(COUNT { (n)-->() }), max(size(labels(n)))';
  test.each([
    ['edges-only.csv', [3, 2, 0]],
    ['edges-only.txt', [3, 2, 0]],
    ['tiny.graphml', [2, 1, expect.anything()]],
    ['apoc-all.csv', [2, 1, 2]],
    ['memgraph-dump.cypherl', [2, 1, expect.anything()]],
  ])('%s', async (name, summary) => {
    await shared.node.rows('MATCH (n) DETACH DELETE n');
    await succeed('import', join(CASES, name), '--url', shared.node.url);
    expect(await shared.node.rows(SUMMARY)).toEqual([summary]);
  });

  test('a part that has a header of its own', async () => {
    const call = [
      'import',
      join(CASES, 'parts-0.csv'),
      '--header',
      join(CASES, 'parts-header.csv'),
      '--url',
      shared.node.url,
    ];
    expect((await graphdb(...call)).stderr).toContain('--header-line');
    expect(await succeed(...call, '--header-line', '1')).toContain('Imported 1 node ');
  });
});
