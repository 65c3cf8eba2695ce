import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A folder for an example's data, which is removed when the program ends. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), 'graphdb-example-'));
  process.on('exit', () => rmSync(path, { recursive: true, force: true }));
  return path;
}
