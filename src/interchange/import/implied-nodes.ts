/** The nodes that an import has only as the ends of its edges. */
import { IdMap } from '../id-map.js';
import { checkLabel, shapeOf } from '../records.js';
import type { FileId, GraphFile, GraphRecord, Kind } from '../records.js';
import { ID_PROPERTY } from './assumptions.js';

/** A file of such nodes. It has the ends in `edgeFiles` that none of `all` has as a node. */
export async function impliedNodes(
  edgeFiles: readonly GraphFile[],
  all: readonly GraphFile[],
  labels: readonly string[],
): Promise<GraphFile & { readonly idType: 'integers' | 'text' }> {
  const areNumbers = await endsAreNumbers(edgeFiles);
  const shape = shapeOf(labels.map(checkLabel), [ID_PROPERTY]);
  function* newEnds(edges: Iterable<GraphRecord>, known: IdMap): Generator<GraphRecord, void> {
    const nodeAt = (line: number, id: FileId): GraphRecord => {
      known.set(id, 0);
      return { kind: 'nodes', line, id, shape, values: [areNumbers ? id.key : String(id.key)] };
    };
    for (const edge of edges) {
      if (edge.kind !== 'edges') continue;
      if (known.get(edge.from) === undefined) yield nodeAt(edge.line, edge.from);
      if (known.get(edge.to) === undefined) yield nodeAt(edge.line, edge.to);
    }
  }
  async function* entries(): AsyncGenerator<Iterable<GraphRecord>, void> {
    const known = new IdMap();
    try {
      for await (const nodes of recordsIn(all, 'nodes')) {
        for (const { id } of nodes) if (id) known.set(id, 0);
        await known.keepInBounds();
      }
      for await (const edges of recordsIn(edgeFiles, 'edges')) {
        yield newEnds(edges, known);
        await known.keepInBounds();
      }
    } finally {
      await known.close();
    }
  }
  const path = `the ends in ${edgeFiles.map((file) => file.path).join(', ')}`;
  return { path, kinds: ['nodes'], entries, idType: areNumbers ? 'integers' : 'text' };
}

async function endsAreNumbers(files: readonly GraphFile[]): Promise<boolean> {
  for await (const edges of recordsIn(files, 'edges')) {
    for (const edge of edges) {
      if (edge.kind !== 'edges') continue;
      if (typeof edge.from.key !== 'number' || typeof edge.to.key !== 'number') return false;
    }
  }
  return true;
}

/** Bad rows are left out. They are reported when their own file is read. */
async function* recordsIn(
  files: readonly GraphFile[],
  kind: Kind,
): AsyncGenerator<Iterable<GraphRecord>, void> {
  for (const file of files.filter(({ kinds }) => kinds.includes(kind))) {
    for await (const items of file.entries(kind)) {
      yield (function* () {
        for (const item of items) if (item.kind === kind) yield item;
      })();
    }
  }
}
