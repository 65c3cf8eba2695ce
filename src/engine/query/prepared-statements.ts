import { createHash } from 'node:crypto';
import { MIB } from '../../base/limits.js';
import { nameOf } from '../accounts.js';
import type { Caller } from '../accounts.js';
import { FairCache } from '../fair-cache.js';

const MAX_STATEMENTS = 10_000;
const MAX_BYTES = 64 * MIB;
/** A short text counts as this much, so that one total bounds both their number and their size. */
const MIN_BYTES = Math.floor(MAX_BYTES / MAX_STATEMENTS);

/** The texts of prepared statements by ID. Each user's least recently used are forgotten. */
export class PreparedStatements {
  private readonly texts = new FairCache<string, string>(MAX_BYTES, (text) =>
    Math.max(text.length, MIN_BYTES),
  );

  get size(): number {
    return this.texts.size;
  }

  add(text: string, caller: Caller): string {
    const id = statementId(text);
    this.texts.set(nameOf(caller), id, text);
    return id;
  }

  /**
   * Also finds a statement that another user prepared. That reveals nothing, because an ID is a
   * hash of the text: whoever has one knew the text, or was given the ID by someone who did.
   */
  get(id: string, caller: Caller): string | undefined {
    const user = nameOf(caller);
    const own = this.texts.get(user, id);
    if (own === undefined) return this.texts.find(id);
    this.texts.set(user, id, own);
    return own;
  }
}

export function statementId(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}
