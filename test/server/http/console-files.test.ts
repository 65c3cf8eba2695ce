import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SECURED } from '../../security/support.js';
import { newNode, startNode } from '../../support/fixtures.js';
import { scratchDirectory } from '../../support/scratch.js';

test('the console needs no credentials, and has a policy with a new nonce each time', async () => {
  const anonymous = (await startNode([], SECURED)).as({});
  const pages = [await anonymous.get('/'), await anonymous.get('/')];
  const nonces = pages.map(({ text }) => /nonce="(.*?)"/.exec(text)![1]);
  expect(nonces[0]).not.toBe(nonces[1]);
  const policy = pages[0].headers['content-security-policy'];
  expect(policy).toContain("default-src 'none'; script-src 'self';");
  expect(policy).toContain(`'nonce-${nonces[0]}'`);
  const script = await anonymous
    .as({ 'accept-encoding': 'gzip' })
    .get(/src="\.(.*?)"/.exec(pages[0].text)![1]);
  expect(script.headers).toMatchObject({
    'content-encoding': 'gzip',
    'content-type': 'text/javascript; charset=utf-8',
  });
  expect((await anonymous.post('/')).status).toBe(401);
});

test('--ui serves a folder, and nothing that is hidden or outside it', async () => {
  const outside = scratchDirectory();
  const folder = join(outside, 'ui');
  mkdirSync(folder);
  for (const name of ['ui/.env', 'secret.txt', 'ui/a b.js'])
    writeFileSync(join(outside, name), name);
  symlinkSync(join(outside, 'secret.txt'), join(folder, 'link.txt'));
  const refused = (await newNode(['--ui', folder])).launch();
  expect([await refused.exited, refused.stderr]).toEqual([
    2,
    expect.stringContaining('no index.html'),
  ]);

  writeFileSync(join(folder, 'index.html'), 'mine');
  const node = await startNode(['--ui', folder]);
  expect((await node.get('/a%20b.js?v=1')).text).toBe('ui/a b.js');
  expect((await node.as({ accept: 'text/html' }).get('/some/page')).text).toBe('mine');
  for (const path of [
    '/.env',
    '/../secret.txt',
    '/%2e%2e%2fsecret.txt',
    '/link.txt',
    '/a%00.js',
    '/missing.js',
  ]) {
    // Unlike undici, this sends the path as it is.
    const status = await new Promise((resolve) =>
      request(node.url, { path }, (reply) => resolve(reply.resume().statusCode)).end(),
    );
    expect(status, path).toBe(404);
  }
});
