/** Adding to and removing from an HNSW graph. Only exact arithmetic is used, so replicas stay equal. */
import { chargeSteps } from '../../../base/pacer.js';
import { squaredDistance } from './floats.js';
import type { WriteBuffer } from '../../cells/changes.js';
import * as keys from '../../cells/keys.js';
import { addEntry, removeEntry } from '../../graph/set-editing.js';
import type { Near } from './beam.js';
import { Hnsw, levelOf, memberEntry } from './hnsw.js';
import type { Space } from './hnsw.js';

/** The paper's M: how many neighbours a new node gets. On level 0 it may come to have twice as many. */
const NEIGHBOURS = 16;
/** So many are kept even if one of them is nearer to all the rest, as a vector of zeros is. */
const FEWEST_NEIGHBOURS = 8;
/** The paper's efConstruction. */
const CANDIDATES = 100;

export class HnswEditor extends Hnsw {
  constructor(
    private readonly buffer: WriteBuffer,
    space: Space,
  ) {
    super(buffer, space);
  }

  add(id: number, vector: Float32Array): void {
    const { buffer, indexId } = this;
    const search = this.search(vector, { width: CANDIDATES, mostEqual: 1, topLevel: levelOf(id) });
    let step = search.next();
    while (!step.done) step = search.next();
    const found = step.value;
    const links = Array.from({ length: levelOf(id) + 1 }, (_, level) =>
      this.spreadOut(found[level] ?? [], NEIGHBOURS),
    );
    buffer.set(keys.vectorKey(indexId, id), vector);
    buffer.set(keys.linksKey(indexId, id), links);
    addEntry(buffer, keys.indexEntries(indexId), memberEntry(this.space, id));
    links.forEach((neighbours, level) =>
      neighbours.forEach((other) => this.link(other, id, level)),
    );
  }

  /** Its neighbours are joined to one another, so that no way is lost that led through it. */
  remove(id: number): void {
    const links = this.linksOf(id);
    this.forget(id);
    links.forEach((all, level) => {
      const neighbours = all.filter((other) => this.vectorOf(other));
      for (const other of neighbours)
        this.setLinks(
          other,
          level,
          this.linksOf(other)[level]!.filter((each) => each !== id),
        );
      for (const [a, b] of this.shortestTree(neighbours)) {
        this.link(a, b, level);
        this.link(b, a, level);
      }
    });
  }

  /** Takes a node out and mends nothing. */
  forget(id: number): void {
    const { buffer, indexId } = this;
    this.vectors.delete(id);
    buffer.set(keys.vectorKey(indexId, id), null);
    buffer.set(keys.linksKey(indexId, id), null);
    removeEntry(buffer, keys.indexEntries(indexId), memberEntry(this.space, id));
  }

  private link(from: number, to: number, level: number): void {
    const old = this.linksOf(from)[level]!;
    if (old.includes(to)) return;
    const most = level === 0 ? 2 * NEIGHBOURS : NEIGHBOURS;
    if (old.length < most) return this.setLinks(from, level, [...old, to]);
    const centre = this.vectorOf(from)!;
    const candidates = [...old, to].flatMap((id): Near[] => {
      const vector = this.vectorOf(id);
      return vector ? [{ id, distance: squaredDistance(centre, vector) }] : [];
    });
    candidates.sort((a, b) => a.distance - b.distance);
    this.setLinks(from, level, this.spreadOut(candidates, most));
  }

  private setLinks(id: number, level: number, neighbours: readonly number[]): void {
    this.buffer.set(keys.linksKey(this.indexId, id), this.linksOf(id).with(level, neighbours));
  }

  /** The nearest, but for those that are nearer to one already chosen. That keeps the links between clusters. */
  private spreadOut(nearestFirst: readonly Near[], most: number): number[] {
    const chosen: number[] = [];
    const passed: number[] = [];
    const vectors: Float32Array[] = [];
    for (const { id, distance } of nearestFirst) {
      const vector = this.vectorOf(id)!;
      chargeSteps((vectors.length * vector.length) / 1000);
      const isCovered = (other: Float32Array): boolean => {
        const between = squaredDistance(vector, other, distance);
        return between < distance || between === 0;
      };
      if (vectors.some(isCovered)) {
        passed.push(id);
        continue;
      }
      vectors.push(vector);
      if (chosen.push(id) === most) break;
    }
    return [...chosen, ...passed.slice(0, Math.max(FEWEST_NEIGHBOURS - chosen.length, 0))];
  }

  /** Prim's algorithm. */
  private *shortestTree(ids: readonly number[]): Generator<[number, number], void> {
    const outside = ids.map((id) => ({
      id,
      vector: this.vectorOf(id)!,
      nearest: id,
      distance: Infinity,
    }));
    for (let joined = outside.pop(); joined && outside.length > 0;) {
      chargeSteps((outside.length * joined.vector.length) / 1000);
      for (const each of outside) {
        const distance = squaredDistance(joined.vector, each.vector);
        if (distance < each.distance) [each.nearest, each.distance] = [joined.id, distance];
      }
      joined = outside.sort((a, b) => b.distance - a.distance).pop()!;
      yield [joined.id, joined.nearest];
    }
  }
}
