import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { sharedNode } from './cli/support.js';
import { ROOT } from './support/programs.js';
import { scratchDirectory } from './support/scratch.js';

const shared = sharedNode();

/** It must end by itself. */
async function output(file: string, cwd = ROOT) {
  const env = { ...process.env, GRAPHDB_URL: shared.node.url };
  return (await promisify(execFile)(process.execPath, [file], { cwd, env })).stdout;
}

function outputOfCode(code: string) {
  const folder = scratchDirectory();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules', 'graphdb-node'));
  writeFileSync(join(folder, 'program.mjs'), code);
  return output('program.mjs', folder);
}

const EXAMPLES = {
  client: /^Read back Ada\nStreamed a sum of 500500\n$/,
  cypher: /^Created 4 nodes and 3 edges\nAda wrote Tides\nBo wrote nothing\nAda 0.57\n/,
  explain: /NodeByLabelScan[^]*NodeIndexSeek.*\[1 row/,
  integrity: /^Refused: ConstraintVerificationFailed\n2000 nodes and 1000 edges are intact\n$/,
  retrieval:
    /^Tarwick \(to Gullhaven, Skerry\): Ferries are.*\nGullhaven \(to Tarwick\): No boat.*\n$/,
  social:
    /Fewest hops: Ada, Cy, Di\nLeast distance: Ada, Bo, Cy, Di \(3\)\n30 or over: Cy. Under 30: Bo, Di.\n$/,
  transactions:
    /^3 of 4 transfers were made\nNow 10, in the snapshot 100\nInside: 1 account. Outside: 2.\n$/,
};

test.each(Object.entries(EXAMPLES))(
  'examples/%s.js prints what it should',
  async (name, pattern) => {
    expect(await output(`examples/${name}.js`)).toMatch(pattern);
  },
);

test('no example is left out here', () => {
  const names = [...Object.keys(EXAMPLES), 'scratch-folder'].map((name) => `${name}.js`);
  expect(readdirSync(join(ROOT, 'examples')).sort()).toEqual(names.sort());
});

test("the README's programs run", async () => {
  const programs = [...readFileSync(join(ROOT, 'README.md'), 'utf8').matchAll(/```js\n(.*?)```/gs)];
  const printed = programs.map(([, code]) =>
    outputOfCode(code.replace(/localhost:747\d/g, shared.node.url)),
  );
  expect(await Promise.all(printed)).toEqual(["[ { 'b.name': 'Bo' } ]\n", "[ { name: 'Cy' } ]\n"]);
});

test('the library loads neither HTTP nor gRPC, and the client no native module', async () => {
  const library = await outputOfCode(`
    import { createRequire } from 'node:module';
    const db = await (await import('graphdb-node')).Database.open('data');
    await db.cypher('CREATE ()');
    await db.begin();
    const loaded = [...process.moduleLoadList, ...Object.keys(createRequire(import.meta.url).cache)];
    console.log(loaded.filter((name) => /grpc|undici|find-my-way|NativeModule (https?|http2)$/.test(name)));
    await db.close();`);
  const client = await outputOfCode(`
    process.dlopen = (_, path) => console.log('loads', path);
    const client = new (await import('graphdb-node/client')).Client(process.env.GRAPHDB_URL);
    console.log((await client.cypher('RETURN 1 AS one')).rows);`);
  expect([library, client]).toEqual(['[]\n', '[ { one: 1 } ]\n']);
});
