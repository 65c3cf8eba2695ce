import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';
import { openDatabase } from './support.js';

async function open(files: Record<string, string | Buffer> = {}, options = {}) {
  const root = scratchDirectory();
  const importDir = join(root, 'import');
  mkdirSync(importDir);
  for (const [name, contents] of Object.entries(files))
    writeFileSync(join(importDir, name), contents);
  const db = await openDatabase({ importDir, noSync: true, ...options });
  const load = async (from: string, headers = '', rest = '') =>
    (await db.cypher(`LOAD CSV ${headers} FROM $from AS r ${rest} RETURN r`, { from })).rows.map(
      ({ r }) => r,
    );
  return { db, load, root, importDir };
}

async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('cells are strings, and an empty one is null unless it has quotes', async () => {
  const text = 'a,,"",5" disk\r\n"x ""y"", \\"z\\"","two\nlines"\n\n,,\n';
  const { load } = await open({ 'a.csv': text, 'a b.gz': gzipSync(text) });
  const rows = [
    ['a', null, '', '5" disk'],
    ['x "y", "z"', 'two\nlines'],
    [null, null, null],
  ];
  expect(await load('file:///a.csv')).toEqual(rows);
  expect(await load('file:///a%20b.gz')).toEqual(rows);
});

test('headers name the cells, in any encoding that has a mark', async () => {
  const text = '\ufeffid;;name\n1;x;Åse;more\n2';
  const { db, load } = await open({ a: text, b: Buffer.from(text, 'utf16le'), empty: '' });
  const rows = [
    { id: '1', name: 'Åse' },
    { id: '2', name: null },
  ];
  for (const name of ['a', 'b'])
    expect(await load(`file:///${name}`, 'WITH HEADERS', "FIELDTERMINATOR ';'")).toEqual(rows);
  expect(await load('file:///empty', 'WITH HEADERS')).toEqual([]);
  const places = await db.cypher(
    "LOAD CSV WITH HEADERS FROM 'file:///a' AS r WITH r RETURN linenumber() AS n, file() AS f",
  );
  expect(places.rows).toEqual([
    { n: 2, f: 'file:///a' },
    { n: 3, f: 'file:///a' },
  ]);
});

test('a file that cannot be read fails the statement, which then writes nothing', async () => {
  const many = 'a\n'.repeat(100_000);
  const { db } = await open({
    quote: `${many}"b`,
    latin: Buffer.from(`${many}\xe5\n`, 'latin1'),
    cut: gzipSync(many).subarray(0, -9),
  });
  for (const [name, message] of Object.entries({
    quote: 'line 100001: a quote is opened and never closed',
    latin: 'line 100001: this is not UTF-8',
    cut: 'cut short',
    absent: 'the import folder has no such file',
    '': 'it is not a file',
  })) {
    const loading = db.cypher(
      `LOAD CSV FROM 'file:///${name}' AS r WITH r WHERE linenumber() < 3 CREATE ()`,
    );
    await expect(loading).rejects.toMatchObject({
      code: 'ExternalResourceFailed',
      message: expect.stringContaining(message),
    });
  }
  expect((await db.cypher('MATCH (n) RETURN n')).rows).toEqual([]);
});

test('nothing outside the import folder is read', async () => {
  const { load, root, importDir } = await open({ own: 'own' });
  writeFileSync(join(root, 'secret'), 'secret');
  symlinkSync(join(root, 'secret'), join(importDir, 'link'));
  symlinkSync(root, join(importDir, 'up'));
  symlinkSync(join(importDir, 'own'), join(importDir, 'alias'));
  expect(await load('file:///alias')).toEqual([['own']]);
  for (const path of ['link', 'up/secret', '..%2Fsecret', '..%2Fabsent'])
    await expect(load(`file:///${path}`)).rejects.toThrow('leads out of the import folder');
  for (const path of ['../secret', '%2e%2e/secret', `${root}/secret`])
    await expect(load(`file:///${path}`)).rejects.toThrow('no such file');
  await expect(load('own')).rejects.toThrow('such as file:///');
  await expect(
    (await open({ own: 'own' }, { importDir: undefined })).load('file:///own'),
  ).rejects.toThrow('--import-dir');
});

test('the web is read only from listed hosts, also after a redirect', async () => {
  let askedOther = 0;
  const other = await serve((_, response) => response.end(String(++askedOther)));
  const own = await serve(({ url }, response) => {
    const location = {
      '/near': '/data',
      '/far': `http://${other}/`,
      '/file': 'file:///a',
      '/loop': '/loop',
    }[url!];
    response
      .writeHead(location ? 302 : url === '/data' ? 200 : 404, location ? { location } : {})
      .end('a,b');
  });
  const { load } = await open({ a: 'a' }, { importHosts: [own] });
  expect(await load(`http://${own}/near`)).toEqual([['a', 'b']]);
  for (const url of [
    `http://${other}/`,
    `http://${own}/far`,
    `http://${own}/file`,
    `http://${own}@${other}/`,
  ])
    await expect(load(url)).rejects.toThrow('--import-hosts');
  await expect(load(`http://${own}/loop`)).rejects.toThrow('redirects more than 5 times');
  await expect(load(`http://u:hidden@${own}/none?key=hidden`)).rejects.toThrow(
    `"http://${own}/none": its server answered with status 404`,
  );
  await expect((await open()).load(`http://${other}/`)).rejects.toThrow('--import-hosts');
  expect(askedOther).toBe(0);
});

test('rows stream, and a download ends with its statement', async () => {
  const closed: Promise<unknown>[] = [];
  const host = await serve((_, response) => {
    closed.push(once(response, 'close'));
    response.write('a\nb\nc\n');
  });
  const { db, load } = await open({}, { importHosts: ['127.0.0.1'] });
  expect(await load(`http://${host}/`, '', 'WITH r LIMIT 2')).toEqual([['a'], ['b']]);
  const stalled = db.cypher(
    `LOAD CSV FROM 'http://${host}/' AS r CREATE ()`,
    {},
    { timeoutMs: 1000 },
  );
  await expect(stalled).rejects.toMatchObject({ code: 'QueryTimeout' });
  await Promise.all(closed);
});

test('batches see the line numbers of their rows', async () => {
  const { db } = await open({ a: 'x\ny\nz' });
  await db.cypher(
    "LOAD CSV FROM 'file:///a' AS r CALL (r) { CREATE ({k: r[0] + linenumber()}) } IN TRANSACTIONS OF 2 ROWS",
  );
  expect((await db.cypher('MATCH (n) RETURN collect(n.k) AS k')).rows).toEqual([
    { k: ['x1', 'y2', 'z3'] },
  ]);
});
