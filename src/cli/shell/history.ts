import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../base/errors.js';
import { note } from '../terminal.js';

export const HISTORY_ENTRIES = 1000;
const MAX_ENTRY_CHARACTERS = 10_000;
/** Only the owner may read the file, because statements can hold secrets. */
const PRIVATE = { mode: 0o600 };

/** What was entered in this shell and in earlier ones, each on one line. */
export class History {
  /** Newest first, as readline wants them. */
  readonly entries: string[] = [];
  /** An empty path means that the history is not saved. */
  private path = process.env.GRAPHDB_HISTORY ?? join(homedir(), '.graphdb_history');

  constructor() {
    this.withFile(() => {
      const lines = readFileSync(this.path, 'utf8')
        .split('\n')
        .filter((line) => line !== '');
      const kept = lines.slice(-HISTORY_ENTRIES);
      if (lines.length > 2 * HISTORY_ENTRIES)
        writeFileSync(this.path, `${kept.join('\n')}\n`, PRIVATE);
      this.entries.push(...kept.reverse());
    });
  }

  add(entry: string): void {
    if (entry === this.entries[0] || entry.length > MAX_ENTRY_CHARACTERS) return;
    this.entries.unshift(entry);
    this.entries.splice(HISTORY_ENTRIES);
    this.withFile(() => appendFileSync(this.path, `${entry}\n`, PRIVATE));
  }

  private withFile(work: () => void): void {
    try {
      if (this.path !== '') work();
    } catch (error) {
      if (codeOf(error) === 'ENOENT' && this.entries.length === 0) return;
      note(`The history is not saved: ${messageOf(error)}`);
      this.path = '';
    }
  }
}
