/** The cases in `$GRAPHDB_TEST_DATA/*-cases.json`, through a real node's HTTP API. */
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { TestNode } from '../support/nodes.js';

interface Case {
  name: string;
  steps: { query: string; params?: object; rows?: unknown[][]; code?: string }[];
}

const cases = ['cypher-cases.json', 'reported-cases.json']
  .map((name) => join(process.env.GRAPHDB_TEST_DATA ?? '', name))
  .flatMap((path): Case[] => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : []));

describe.skipIf(cases.length === 0)('cases that graph databases get wrong', () => {
  let node: TestNode;

  beforeAll(async () => {
    node = await TestNode.create('solo', mkdtempSync(join(tmpdir(), 'graphdb-test-')));
    await node.start();
    return async () => {
      await node.kill();
      rmSync(node.directory, { recursive: true });
    };
  });

  test.each(cases)('$name', async ({ steps }) => {
    await node.rows('MATCH (n) DETACH DELETE n');
    for (const [name] of await node.rows(
      'SHOW INDEXES YIELD name, owningConstraint WHERE owningConstraint IS NULL RETURN name',
    ))
      await node.rows('DROP INDEX $name', { name });
    for (const { query, params, rows, code } of steps) {
      if (code) expect((await node.cypher(query, params)).json.code, query).toBe(code);
      else expect(await node.rows(query, params), query).toEqual(rows ?? expect.any(Array));
    }
  });
});
