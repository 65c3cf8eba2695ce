import { startOf } from './spool.js';
import type { LineType, Spool } from './spool.js';

const SECTIONS = { indexes: 'index', nodes: 'node', edges: 'edge' } as const;

export async function* jsonLines(spool: Spool, ...types: LineType[]): AsyncGenerator<string, void> {
  for await (const lines of spool.lines(...types)) yield `${lines.join('\n')}\n`;
}

/** The first line says how many there are, so that an import can tell if the file was cut short. */
export async function* countedJsonLines(spool: Spool): AsyncGenerator<string, void> {
  let count = spool.indexes + spool.totals.nodes + spool.totals.edges;
  for await (const lines of spool.lines('index', 'node', 'edge')) {
    if (count > 0) lines[0] = `${lines[0]!.slice(0, -1)},"lines":${count}}`;
    count = 0;
    yield `${lines.join('\n')}\n`;
  }
}

/** One object, with each record on a line of its own. */
export async function* jsonDocument(spool: Spool): AsyncGenerator<string, void> {
  let opening = '{';
  for (const [name, type] of Object.entries(SECTIONS)) {
    yield `${opening}\n"${name}": [`;
    let separator = '\n';
    for await (const lines of spool.lines(type)) {
      yield separator + lines.map((line) => `{${line.slice(startOf(type).length)}`).join(',\n');
      separator = ',\n';
    }
    opening = '\n],';
  }
  yield '\n]\n}\n';
}
