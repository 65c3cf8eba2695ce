import { GraphDbError } from '../base/errors.js';

/** A byte array. It is held as a string with one character for each byte, so nobody can change it. */
export class Bytes {
  readonly type = 'Bytes' as const;

  constructor(readonly latin1: string) {}

  sortKey(): readonly string[] {
    return [this.latin1];
  }

  /** Base64. */
  toString(): string {
    return btoa(this.latin1);
  }

  static parse(base64: string): Bytes {
    try {
      return new Bytes(atob(base64));
    } catch {
      throw new GraphDbError('ArgumentError', 'Write bytes in Base64.');
    }
  }
}
