import { GraphDbError } from '../base/errors.js';
import { Bytes } from './bytes.js';
import { EMPTY_MAP, isList, isMap, typeOf } from './value.js';
import type { Value, ValueList, ValueMap } from './value.js';

/** Reads a request's fields, and names the one that is missing or of the wrong type. */
export class Fields {
  readonly map: ValueMap;

  /** `path` is where the object stands in the request, such as `nodes[3]`. */
  constructor(
    value: Value | undefined,
    private readonly path = '',
  ) {
    if (!isMap(value)) throw wrongType(path ? `"${path}"` : 'The body', 'a JSON object', value);
    this.map = value;
  }

  /** Null counts as absent. */
  has(name: string): boolean {
    return (this.map.get(name) ?? null) !== null;
  }

  string(name: string): string {
    return this.read(name, 'a string', (value) => typeof value === 'string');
  }

  boolean(name: string): boolean {
    return this.read(name, 'true or false', (value) => typeof value === 'boolean');
  }

  /** A whole number that is 0 or more. */
  natural(name: string): number {
    const isNatural = (value: Value): value is number =>
      Number.isSafeInteger(value) && (value as number) >= 0;
    return this.read(name, 'a whole number, 0 or more', isNatural);
  }

  bytes(name: string): Bytes {
    return this.read(name, 'bytes', (value) => value instanceof Bytes);
  }

  object(name: string): ValueMap {
    return this.read(name, 'an object', isMap);
  }

  optionalObject(name: string): ValueMap {
    return this.has(name) ? this.object(name) : EMPTY_MAP;
  }

  strings(name: string): readonly string[] {
    const isStrings = (value: Value): value is string[] =>
      isList(value) && value.every((item) => typeof item === 'string');
    return this.read(name, 'a list of strings', isStrings);
  }

  list(name: string): ValueList {
    return this.read(name, 'a list', isList);
  }

  objects(name: string): Fields[] {
    const items = this.read(name, 'a list of objects', isList);
    return items.map((item, i) => new Fields(item, `${this.pathOf(name)}[${i}]`));
  }

  private read<T extends Value>(name: string, wanted: string, is: (value: Value) => value is T): T {
    const value = this.map.get(name);
    if (value !== undefined && is(value)) return value;
    throw wrongType(`"${this.pathOf(name)}"`, wanted, value);
  }

  private pathOf(name: string): string {
    return this.path ? `${this.path}.${name}` : name;
  }
}

function wrongType(subject: string, wanted: string, value: Value | undefined): GraphDbError {
  const found = value === undefined ? 'it is missing' : `got ${typeOf(value)}`;
  return new GraphDbError('BadRequest', `${subject} must be ${wanted}, but ${found}.`);
}
