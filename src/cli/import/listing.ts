/** From the paths on the command line to the files that are meant. */
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from '../../base/errors.js';
import { isUrl } from '../../base/locations.js';
import { filesInManifest, MANIFEST_FILE } from '../../interchange/parquet/graph-tables.js';
import { note } from '../terminal.js';
import type { Downloads } from './downloads.js';

/** A script, a JSON document or a text may lie in a folder for other reasons, so it must be named. */
const TABLES = /^[^/]+\.(csv|tsv|jsonl|ndjson)(\.gz)?$/i;
/** Spark and DuckDB write a table as a folder, and its partitions as folders in that. */
const PARQUET = /\.parquet$/i;
const GRAPHS = /^[^/]+\.(graphml|gexf|edges|edgelist)(\.gz)?$/i;
/** Those that are hidden, and what Spark keeps beside a table. */
const PASSED_OVER = /(^|\/)(\.|_(SUCCESS|temporary|(common_)?metadata|export\.json)\b)/;
const FOLDER_DEPTH = 8;

/** A file that is named twice, as by itself and by its folder, is listed once. */
export async function listFiles(paths: readonly string[], downloads: Downloads): Promise<string[]> {
  const files: string[] = [];
  for (const path of paths) {
    const names = isUrl(path) ? await downloads.keysBelow(path) : namesIn(path);
    const pathOf = (name: string): string =>
      isUrl(path) ? `${path.replace(/\/+$/, '')}/${name}` : join(path, name);
    if (names?.includes(MANIFEST_FILE)) {
      const listed = filesInManifest(
        readFileSync(await downloads.pathOf(pathOf(MANIFEST_FILE)), 'utf8'),
      );
      const present = new Set(names.map((name) => name.normalize()));
      const lost = listed.find((name) => !present.has(name));
      if (lost)
        throw new Error(
          `${path} lacks ${lost}, which is part of its export. To go without, remove ${MANIFEST_FILE}.`,
        );
    }
    for (const file of names ? takenAmong(path, names).map(pathOf) : [path]) files.push(file);
  }
  return [
    ...new Map(files.map((path) => [isUrl(path) ? path : realpathSync(path), path])).values(),
  ];
}

/** Undefined for a file. */
function namesIn(path: string): string[] | undefined {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new Error(`There is no file or folder ${path}.`);
  if (found.isFile()) return undefined;
  if (!found.isDirectory()) throw new Error(`${path} is no regular file, which can be reread.`);
  const names = readdirSync(path, { withFileTypes: true });
  const hasTables =
    names.some(({ name }) => TABLES.test(name)) &&
    !names.some(({ name }) => name === MANIFEST_FILE);
  return namesBelow(path, hasTables ? 0 : FOLDER_DEPTH);
}

/** A folder that is not entered has a slash at its end. */
function namesBelow(folder: string, depth: number): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const { name } = entry;
    if (!entry.isDirectory()) return name;
    const isEntered = depth > 0 && !PASSED_OVER.test(name);
    return isEntered
      ? namesBelow(join(folder, name), depth - 1).map((inner) => `${name}/${inner}`)
      : `${name}/`;
  });
}

/** The same graph may lie in a folder in several formats, so only the first of those is taken. */
function takenAmong(folder: string, names: readonly string[]): string[] {
  const all = names.filter((name) => !PASSED_OVER.test(name));
  const first = [TABLES, PARQUET, GRAPHS].find((pattern) => all.some((name) => pattern.test(name)));
  const patterns = names.includes(MANIFEST_FILE) ? [PARQUET, /^indexes\.jsonl$/] : [first];
  const isTaken = (name: string): boolean => patterns.some((pattern) => pattern?.test(name));
  const others = new Set(
    all.filter((name) => !isTaken(name)).map((name) => name.replace(/\/.*/s, '/')),
  );
  if (others.size > 0) note(`${folder}: not taken unless named: ${quote([...others].join(', '))}.`);
  if (first) return all.filter(isTaken).sort();
  throw new Error(
    `The folder ${folder} has no .csv, .tsv, .jsonl, .parquet, .graphml or .gexf file.`,
  );
}
