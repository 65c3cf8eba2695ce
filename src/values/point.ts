import { GraphDbError } from '../base/errors.js';

export interface ReferenceSystem {
  readonly srid: number;
  readonly name: string;
  readonly isGeographic: boolean;
  readonly dimensions: 2 | 3;
}

export const REFERENCE_SYSTEMS: readonly ReferenceSystem[] = [
  { srid: 4326, name: 'wgs-84', isGeographic: true, dimensions: 2 },
  { srid: 4979, name: 'wgs-84-3d', isGeographic: true, dimensions: 3 },
  { srid: 7203, name: 'cartesian', isGeographic: false, dimensions: 2 },
  { srid: 9157, name: 'cartesian-3d', isGeographic: false, dimensions: 3 },
];

/** A place. On the Earth, `x` is the longitude, `y` the latitude and `z` the height in metres. */
export class Point {
  readonly type = 'Point' as const;
  readonly x: number;

  /** A longitude beyond ±180 is wrapped around. */
  constructor(
    readonly srid: number,
    x: number,
    readonly y: number,
    readonly z?: number,
  ) {
    const { name, isGeographic, dimensions } = systemOf(srid);
    if ((z === undefined ? 2 : 3) !== dimensions)
      throw invalid(`A ${name} point has ${dimensions} coordinates.`);
    if (![x, y, z ?? 0].every(Number.isFinite))
      throw invalid("A point's coordinates must be finite.");
    if (isGeographic && Math.abs(y) > 90) throw invalid(`The latitude ${y} is beyond ±90.`);
    this.x = isGeographic && Math.abs(x) > 180 ? x - 360 * Math.round(x / 360) : x;
  }

  coordinates(): readonly number[] {
    return this.z === undefined ? [this.x, this.y] : [this.x, this.y, this.z];
  }

  /** Only equal points have equal keys. */
  sortKey(): readonly number[] {
    return [this.srid, ...this.coordinates()];
  }

  toJSON(): { srid: number; x: number; y: number; z?: number } {
    const { srid, x, y, z } = this;
    return z === undefined ? { srid, x, y } : { srid, x, y, z };
  }

  /** Extended well-known text: `SRID=4326;POINT (12.5 55.7)`. */
  toString(): string {
    const texts = this.coordinates().map((each) => (Object.is(each, -0) ? '-0' : String(each)));
    return `SRID=${this.srid};POINT ${this.z === undefined ? '' : 'Z '}(${texts.join(' ')})`;
  }

  static parse(text: string): Point {
    const [, srid, ...numbers] =
      /^SRID=(\d+); ?POINT ?(?:Z ?)?\((\S+) (\S+)(?: (\S+))?\)$/i.exec(text) ?? [];
    if (srid === undefined) throw invalid('Write a point as SRID=4326;POINT (12.5 55.7).');
    const [x, y, z] = numbers as [string, string, string?];
    return new Point(Number(srid), Number(x), Number(y), z === undefined ? z : Number(z));
  }
}

export function systemOf(srid: number): ReferenceSystem {
  const system = REFERENCE_SYSTEMS.find((each) => each.srid === srid);
  if (system) return system;
  const known = REFERENCE_SYSTEMS.map((each) => each.srid).join(', ');
  throw invalid(`There is no SRID ${srid}. There are: ${known}.`);
}

export function invalid(message: string): GraphDbError {
  return new GraphDbError('ArgumentError', message);
}
