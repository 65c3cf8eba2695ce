/** From the paths on the command line to files of a known format. */
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { quote } from '../../base/errors.js';
import { openCsvFile } from '../../interchange/import/csv/file.js';
import { holdsJsonLines, openJsonFile } from '../../interchange/import/json/file.js';
import { SourceFile } from '../../interchange/import/source-file.js';
import type { GraphFile } from '../../interchange/records.js';
import { note } from '../terminal.js';
import type { ImportFlags } from './flags.js';
import { Script } from './script.js';

/** A script or a JSON document may lie in a folder for other reasons, so it must be named. */
const TAKEN_FROM_FOLDER = /\.(csv|tsv|jsonl|ndjson)(\.gz)?$/i;
const FORMATS = new Map([
  ...['csv', 'tsv'].map((extension) => [extension, 'csv'] as const),
  ...['jsonl', 'ndjson'].map((extension) => [extension, 'jsonl'] as const),
  ...['cypher', 'cql', 'cyp'].map((extension) => [extension, 'cypher'] as const),
]);

export interface Inputs {
  /** The scripts that were named before the first other file. */
  readonly before: Script[];
  readonly files: GraphFile[];
  readonly after: Script[];
}

/** A file that is named twice, as by itself and by its folder, is listed once. */
export function listFiles(paths: readonly string[]): string[] {
  const files = paths.flatMap((path) => {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found) throw new Error(`There is no file or folder ${path}.`);
    if (found.isFile()) return [path];
    if (!found.isDirectory()) throw new Error(`${path} is no regular file, which can be reread.`);
    const all = readdirSync(path).filter((name) => !name.startsWith('.'));
    const names = all.filter((name) => TAKEN_FROM_FOLDER.test(name));
    const others = all.filter((name) => !TAKEN_FROM_FOLDER.test(name));
    if (others.length > 0) note(`${path}: not taken unless named: ${quote(others.join(', '))}.`);
    if (names.length === 0) throw new Error(`The folder ${path} has no .csv, .tsv or .jsonl file.`);
    return names.sort().map((name) => join(path, name));
  });
  return [...new Map(files.map((path) => [realpathSync(path), path])).values()];
}

export async function openInputs(
  paths: readonly string[],
  flags: ImportFlags,
  signal: AbortSignal,
): Promise<Inputs> {
  const inputs: Inputs = { before: [], files: [], after: [] };
  const headers = flags.values('header').map((path) => resolve(path));
  for (const path of paths.filter((each) => !headers.includes(resolve(each)))) {
    const source = await SourceFile.open(path, flags.of(path), note);
    const format = formatOf(source);
    if (format === 'cypher')
      (inputs.files.length > 0 ? inputs.after : inputs.before).push(new Script(source));
    else if (format === 'csv') inputs.files.push(await openCsvFile(source, signal));
    else inputs.files.push(await openJsonFile(source, format === 'jsonl', signal));
  }
  checkCase(inputs.files);
  inputs.files.sort((a, b) => Number(a.kinds[0] === 'edges') - Number(b.kinds[0] === 'edges'));
  return inputs;
}

/** `Name` in one file and `name` in another would be two properties. */
function checkCase(files: readonly GraphFile[]): void {
  const seen = new Map<string, { name: string; path: string }>();
  for (const { path, plainNames = [] } of files) {
    for (const name of plainNames) {
      const first = seen.get(name.toLowerCase()) ?? { name, path };
      seen.set(name.toLowerCase(), first);
      if (plainNames.includes(first.name)) continue;
      throw new Error(
        `${first.path} has the column ${quote(first.name)}, and ${path} has ${quote(name)}. Pass --header-case lower, or --header-case keep.`,
      );
    }
  }
}

function formatOf({ flags, extension, head }: SourceFile): string {
  const named = flags.one('format') ?? FORMATS.get(extension);
  if (named) return named === 'jsonl' && /^\s*\[/.test(head) ? 'json' : named;
  if (extension !== 'json' && !/^\s*(\{|\[\s*\{)/.test(head)) return 'csv';
  return holdsJsonLines(head) ? 'jsonl' : 'json';
}
