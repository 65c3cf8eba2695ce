/**
 * A graph as Parquet: a table for each set of labels and for each type, with a typed column for each property.
 * The records are first sorted into a scratch file for each table, so that one table is written at a time.
 */
import { appendFileSync, createReadStream } from 'node:fs';
import { join } from 'node:path';
import { quote } from '../../base/errors.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { OTHER_PROPERTIES, OWN_COLUMNS } from '../parquet/graph-tables.js';
import { cellOf, isExact, TypeTally } from '../parquet/typed-columns.js';
import { parquetBytes } from '../parquet/writer.js';
import type { ParquetColumn, ParquetRow } from '../parquet/writer.js';
import { KINDS } from '../records.js';
import type { Kind } from '../records.js';
import { linesIn } from '../text.js';
import { rowIn } from './spool.js';
import type { Row, Spool } from './spool.js';

const LINE_TYPES = { nodes: 'node', edges: 'edge' } as const;
const HELD_CHARACTERS = 8 * MIB;
const GROUP_ROOM = { rows: 65_536, bytes: 16 * MIB };
const RESERVED = [...OWN_COLUMNS.nodes, ...OWN_COLUMNS.edges, OTHER_PROPERTIES].map(
  ({ name }) => name,
);
/** A dot would be read as a path into a struct. */
const PLAIN_KEY = /^[^.\p{C}]{1,255}$/u;

/** Gives the bytes of each file, by its path within the export. They can be read while `scratch` exists. */
export async function parquetFiles(
  spool: Spool,
  scratch: string,
  signal: AbortSignal,
): Promise<Map<string, AsyncIterable<Buffer>>> {
  const files = new Map<string, AsyncIterable<Buffer>>();
  for (const kind of KINDS) {
    const names = new Set<string>();
    for (const table of await tablesOf(spool, kind, scratch, signal)) {
      const stem = stemOf(table.labels);
      let name = stem;
      // Some file systems take names that differ only in case for one.
      for (let n = 2; names.has(name.toLowerCase()); n++) name = `${stem}~${n}`;
      names.add(name.toLowerCase());
      files.set(`${kind}/${name}.parquet`, table.bytes());
    }
  }
  return files;
}

async function tablesOf(
  spool: Spool,
  kind: Kind,
  scratch: string,
  signal: AbortSignal,
): Promise<Table[]> {
  const tables = new Map<string, Table>();
  const tableFor = (labels: readonly string[] | undefined): Table => {
    const key = JSON.stringify(labels ?? null);
    if (tables.has(key)) return tables.get(key)!;
    if (labels && tables.size >= LIMITS.parquetTables) return tableFor(undefined);
    return tables
      .set(key, new Table(kind, labels, join(scratch, `${kind}${tables.size}`)))
      .get(key)!;
  };
  let held = 0;
  for await (const lines of spool.lines(LINE_TYPES[kind])) {
    signal.throwIfAborted();
    for (const line of lines) {
      const row = rowIn(line, LINE_TYPES[kind]);
      tableFor(row.labels.toSorted()).add(line, row);
      held += line.length;
    }
    if (held < HELD_CHARACTERS) continue;
    for (const table of tables.values()) table.flush();
    held = 0;
  }
  // A graph with no nodes still has a file, so that its export can be imported.
  if (kind === 'nodes' && tables.size === 0) tableFor([]);
  for (const table of tables.values()) table.flush();
  return [...tables.values()];
}

/** Spark passes over a name that begins with `_` or `.`, and DuckDB takes some characters for a pattern. */
function stemOf(labels: readonly string[] | undefined): string {
  if (!labels) return 'others';
  const safe = labels.map((label) => label.normalize().replace(/[^\p{L}\p{N}_-]/gu, '-'));
  return Array.from(safe.join('+')).slice(0, 50).join('').replace(/^_/, '-') || 'unlabelled';
}

class Table {
  private readonly tallies = new Map<string, TypeTally>();
  /** DuckDB and Spark match the names of columns in any case. */
  private readonly takenNames = new Set(RESERVED);
  private readonly held: string[] = [];

  /** `labels` is undefined for the one table that takes all sets of labels past the limit. */
  constructor(
    private readonly kind: Kind,
    readonly labels: readonly string[] | undefined,
    private readonly path: string,
  ) {
    appendFileSync(path, '');
  }

  add(line: string, { labels, props }: Row): void {
    const { tallies, takenNames } = this;
    const odd = labels.find((label) => !label.isWellFormed());
    if (odd !== undefined)
      throw new Error(
        `Parquet cannot hold the name ${quote(odd)}, which is not valid Unicode. Use --format jsonl.`,
      );
    this.held.push(line);
    for (const [key, value] of props) {
      const hasRoom = !tallies.has(key) && tallies.size < LIMITS.parquetColumns;
      if (hasRoom && PLAIN_KEY.test(key) && !takenNames.has(key.toLowerCase())) {
        takenNames.add(key.toLowerCase());
        tallies.set(key, new TypeTally());
      }
      tallies.get(key)?.add(value);
    }
  }

  flush(): void {
    if (this.held.length > 0) appendFileSync(this.path, `${this.held.splice(0).join('\n')}\n`);
  }

  bytes(): AsyncIterable<Buffer> {
    const columns = [...this.tallies].map(([key, tally]) => tally.columnNamed(key));
    return parquetBytes(
      [...OWN_COLUMNS[this.kind], ...columns, OTHER_PROPERTIES],
      this.rows(columns),
      GROUP_ROOM,
    );
  }

  private async *rows(columns: readonly ParquetColumn[]): AsyncGenerator<ParquetRow[], void> {
    const byKey = new Map(columns.map((column) => [column.name, column]));
    const cellsOf = ({ ids, labels, props }: Row): ParquetRow => {
      const others = [...props].filter(
        ([key, value]) => !byKey.has(key) || !isExact(value, byKey.get(key)!),
      );
      return [
        ...ids,
        this.kind === 'nodes' ? labels : labels[0]!,
        ...columns.map((column) => cellOf(props.get(column.name) ?? null, column)),
        others.length > 0 ? cellOf(new Map(others), OTHER_PROPERTIES) : null,
      ];
    };
    for await (const lines of linesIn(createReadStream(this.path, 'utf8')))
      yield lines
        .filter((line) => line !== '')
        .map((line) => cellsOf(rowIn(line, LINE_TYPES[this.kind])));
  }
}
