import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sharedNode, succeed } from '../cli/support.js';
import { scratchDirectory } from '../support/scratch.js';

const PYTHON = '/usr/bin/python3';
const hasNetworkX = spawnSync(PYTHON, ['-c', 'import networkx']).status === 0;
const python = (code: string, path: string) =>
  JSON.parse(
    execFileSync(
      PYTHON,
      ['-c', `import json, sys, networkx as nx\npath = sys.argv[1]\n${code}`, path],
      { encoding: 'utf8' },
    ),
  );
const SUMMARY = "print(json.dumps([len(g), g.number_of_edges(), g.size('weight')]))";

describe.skipIf(!hasNetworkX)(
  'NetworkX, where python3-networkx is installed',
  { tags: ['slow'] },
  () => {
    const shared = sharedNode();

    test.each([
      'nx.write_edgelist(g, path)',
      'nx.write_weighted_edgelist(g, path)',
      'nx.write_graphml(g, path)',
      'nx.write_gexf(g, path)',
      "json.dump(nx.node_link_data(g), open(path, 'w'))",
    ])('what %s writes is imported, and it reads the export', async (write) => {
      const { node } = shared;
      const [given, out] = ['given', 'out.graphml'].map((name) => join(scratchDirectory(), name));
      const summary = python(`g = nx.les_miserables_graph()\n${write}\n${SUMMARY}`, given);
      await node.rows('MATCH (n) DETACH DELETE n');
      await succeed('import', given, '--url', node.url);
      expect(
        await node.rows('MATCH ()-[r]->() RETURN COUNT { () }, count(r), sum(r.weight)'),
      ).toEqual([summary]);
      await succeed('export', '--out', out, '--url', node.url);
      expect(python(`g = nx.read_graphml(path)\n${SUMMARY}`, out)).toEqual(summary);
    });
  },
);
