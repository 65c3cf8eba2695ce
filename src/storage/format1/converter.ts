import { MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { Edge, Node } from '../../values/value.js';
import { StoreDamagedError } from '../blocks/errors.js';
import type { LevelEntry } from '../blocks/shard.js';
import { weigh } from '../cells/cell.js';
import { WriteBuffer } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import type { Disk } from '../disk/disk.js';
import { addIds } from '../graph/id-set.js';
import type { LogPosition } from '../log-position.js';
import { decodeFormat1Cell, DERIVED_LETTERS, letterOf } from './cells.js';

const FLUSH_BYTES = 64 * MIB;

/**
 * Fills a new store from the cells of format 1, which it must be given in key order. The ID sets and the
 * adjacency are made anew from the records. All other cells are the same in both formats.
 */
export class Converter {
  private buffer: WriteBuffer;
  private bufferedBytes = 0;
  /** Their keys come before those of any record. */
  private readonly tokens = new Map<string, number>();
  private readonly pacer = new Pacer();

  constructor(private readonly disk: Disk) {
    this.buffer = new WriteBuffer(disk.latest);
  }

  async add(entries: readonly LevelEntry[]): Promise<void> {
    for (const entry of entries) {
      if (!DERIVED_LETTERS.includes(letterOf(entry[0]))) this.addCell(entry);
      if (this.pacer.due(4)) await this.pacer.pause();
    }
    if (this.bufferedBytes > FLUSH_BYTES) await this.flush(this.disk.latest.position);
  }

  /** Call last, with the position that the cells had reached. */
  async flush(position: LogPosition): Promise<void> {
    await this.disk.flush(this.buffer.changes, position);
    this.buffer = new WriteBuffer(this.disk.latest);
    this.bufferedBytes = 0;
  }

  private addCell(entry: LevelEntry): void {
    const cell = decodeFormat1Cell(entry);
    this.bufferedBytes += weigh(cell);
    if (cell instanceof Node) return this.addNode(cell);
    if (cell instanceof Edge) return this.addEdge(cell);
    const key = entry[0].toString('latin1');
    if (key.startsWith('K')) this.tokens.set(cell as string, keys.numbersIn(key, 1)[0]!);
    this.buffer.set(key, cell);
  }

  private addNode(node: Node): void {
    const { buffer } = this;
    buffer.set(keys.nodeKey(node.id), node);
    addIds(buffer, keys.ALL_NODES, node.id);
    for (const label of node.labels)
      addIds(buffer, keys.nodesWithLabel(this.tokenOf(label)), node.id);
  }

  private addEdge(edge: Edge): void {
    const { buffer } = this;
    const { id, from, to } = edge;
    const token = this.tokenOf(edge.type);
    buffer.set(keys.edgeKey(id), edge);
    addIds(buffer, keys.ALL_EDGES, id);
    addIds(buffer, keys.edgesOfType(token), id);
    buffer.patchOf(from, 'out').add(from, token, to, id);
    buffer.patchOf(to, 'in').add(to, token, from, id);
  }

  private tokenOf(name: string): number {
    const token = this.tokens.get(name);
    if (token === undefined) throw new StoreDamagedError('a label or a type has no token');
    return token;
  }
}
