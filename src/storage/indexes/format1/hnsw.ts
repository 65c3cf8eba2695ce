/**
 * Searching a hierarchical navigable small world (Malkov and Yashunin). Its vectors and links are cells,
 * so it is part of every transaction, snapshot and backup, and is read through the cache.
 *
 * Links go one way, and one may lead to a node that has since left. Such a link is passed over.
 * An index without stated dimensions has a graph of its own for each length of vector.
 */
import { MIB } from '../../../base/limits.js';
import { chargeSteps } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { CellReader } from '../../cells/cell.js';
import * as keys from '../../cells/keys.js';
import type { Tuple } from '../../graph/set-cursor.js';
import { beginningWith } from '../index-range.js';
import { AscendingCursor } from '../range-cursor.js';
import { Beam } from './beam.js';
import type { Near } from './beam.js';

const TOP_LEVEL = 7;
/** On the way down, a few are kept and not one, so that a search seldom ends in the wrong cluster. */
const ROUTE_WIDTH = 8;
/** A transaction that adds many vectors meets the same ones again and again. */
const REMEMBERED_BYTES = 64 * MIB;

/** A node's neighbours on each of its levels, from level 0. */
export type Links = readonly (readonly number[])[];

export interface Reach {
  /** How many to find. */
  readonly width: number;
  /** How many of those may be equal to one another. */
  readonly mostEqual: number;
  readonly topLevel: number;
}

/** One node in 16 goes on to each next level. A hash stands in for chance, since replicas must agree. */
export function levelOf(id: number): number {
  let hash = Math.imul(id ^ (id >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return Math.min(Math.clz32(hash ^ (hash >>> 16)) >> 2, TOP_LEVEL);
}

/** Which of an index's graphs is meant. */
export interface Space {
  readonly indexId: number;
  /** The length of its vectors. It is null if the index has only one graph. */
  readonly length: number | null;
}

function prefixOf({ length }: Space): string {
  return length === null ? '' : `${length} `;
}

/** A graph's members stand together with the highest first, so that is where a search begins. */
export function memberEntry(space: Space, id: number): Tuple {
  return [`${prefixOf(space)}${TOP_LEVEL - levelOf(id)}`, id];
}

export class Hnsw {
  protected readonly vectors = new Map<number, Float32Array>();
  protected readonly indexId: number;

  constructor(
    protected readonly cells: CellReader,
    protected readonly space: Space,
  ) {
    this.indexId = space.indexId;
  }

  vectorOf(id: number): Float32Array | undefined {
    let vector = this.vectors.get(id);
    if (vector) return vector;
    vector = this.cells.get(keys.vectorKey(this.indexId, id)) as Float32Array | undefined;
    const { length } = this.space;
    if (!vector || (length !== null && vector.length !== length)) return undefined;
    if (this.vectors.size * vector.byteLength > REMEMBERED_BYTES) this.vectors.clear();
    this.vectors.set(id, vector);
    return vector;
  }

  linksOf(id: number): Links {
    return (this.cells.get(keys.linksKey(this.indexId, id)) as Links | undefined) ?? [];
  }

  members(): AscendingCursor {
    const range = beginningWith(prefixOf(this.space));
    return new AscendingCursor(this.cells, keys.indexEntries(this.indexId), range);
  }

  /**
   * For each level from `topLevel` down that has members, about the nearest, nearest first.
   * It yields after every step, so a caller that can pause must ask its pacer.
   */
  *search(target: Float32Array, { width, mostEqual, topLevel }: Reach): Task<Near[][]> {
    const members = this.members();
    if (!members.next()) return [];
    const { id } = members;
    const found: Near[][] = [];
    let starts = [id];
    for (let level = levelOf(id); level >= 0; level--) {
      const isWanted = level <= topLevel;
      const beam = isWanted ? new Beam(target, width, mostEqual) : new Beam(target, ROUTE_WIDTH, 1);
      this.offer(beam, starts);
      for (let next = beam.next(); next !== undefined; next = beam.next()) {
        this.offer(beam, this.linksOf(next)[level] ?? []);
        yield;
      }
      const nearest = beam.drain();
      if (isWanted) found[level] = nearest;
      starts = nearest.map((each) => each.id);
    }
    return found;
  }

  private offer(beam: Beam, ids: readonly number[]): void {
    for (const id of ids) {
      const vector = beam.meets(id) ? this.vectorOf(id) : undefined;
      if (vector) beam.offer(id, vector);
    }
    chargeSteps(ids.length * (0.3 + beam.target.length / 1000));
  }
}
