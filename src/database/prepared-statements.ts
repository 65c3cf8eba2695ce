import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { MIB } from '../base/limits.js';

/** The texts of prepared statements by ID. The least recently used are forgotten. */
export class PreparedStatements {
  private readonly texts = new LRUCache<string, string>({
    max: 10_000,
    maxSize: 64 * MIB,
    sizeCalculation: (text) => 100 + text.length,
  });

  get size(): number {
    return this.texts.size;
  }

  add(text: string): string {
    const id = statementId(text);
    this.texts.set(id, text);
    return id;
  }

  get(id: string): string | undefined {
    return this.texts.get(id);
  }
}

export function statementId(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}
