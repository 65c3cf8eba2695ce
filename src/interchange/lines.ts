/** A graph as JSON Lines: its indexes, its nodes, its edges, and a last line that counts them. */
import { KIB } from '../base/limits.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { isReady } from '../storage/graph/schema.js';
import { JsonSlices } from '../values/json/slices.js';
import type { JsonObject } from '../values/json/writer.js';
import { taggedRecord } from './tagged.js';

const PIECE_CHARACTERS = 64 * KIB;

interface Position {
  readonly lsn: number;
  readonly history: string;
}

/** `graph` must be the state at `position`. */
export async function* graphLines(
  graph: GraphReader,
  position: Position,
): AsyncGenerator<Buffer, void> {
  const json = new JsonSlices();
  for (const record of recordsOf(graph, position)) {
    const pausing = json.write(record);
    if (pausing) await pausing;
    json.add('\n');
    if (json.characters >= PIECE_CHARACTERS) yield json.take();
  }
  yield json.take();
}

function* recordsOf(graph: GraphReader, { lsn, history }: Position): Generator<JsonObject, void> {
  for (const { name, label, properties, unique, form } of graph.schema.all.filter(isReady)) {
    yield { type: 'index', name, label, properties, unique, form: form && { ...form } };
  }
  const [nodes, edges] = [graph.nodeIds(), graph.edgeIds()];
  while (nodes.next()) yield { type: 'node', ...taggedRecord(graph.storedNode(nodes.id)) };
  while (edges.next()) yield { type: 'edge', ...taggedRecord(graph.storedEdge(edges.id)) };
  yield { type: 'end', lsn, nodes: graph.nodeCount(), edges: graph.edgeCount(), history };
}
