import { LRUCache } from 'lru-cache';
import { MIB } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import { runTask, type Task } from '../base/task.js';
import { BUILT_IN_PROCEDURES } from './procedures/listings.js';
import { TransactionCommandStatement } from './commands/transaction-commands.js';
import type { Procedure } from './procedures/procedure.js';
import { operandQueryOf, SchemaStatement, schemaTemplateOf } from './commands/schema-statement.js';
import { bind } from './semantics/binder.js';
import type { BoundQuery } from './semantics/bound-query.js';
import { Bindings } from './semantics/scope.js';
import { bytesFor, PreparedStatement, type QueryType, type Statement } from './statement.js';
import type { Union } from './syntax/ast.js';
import { parse } from './syntax/parser.js';
import { Source } from './syntax/source.js';
import { DEFAULT_TUNING, type Tuning } from './tuning.js';

const CACHE_ENTRIES = 10_000;
const CACHE_BYTES = 128 * MIB;
/** A statement larger than this is likely to be run once, and would push many others out. */
const CACHE_ENTRY_BYTES = 8 * MIB;

function typeOf({ writes, columns }: BoundQuery): QueryType {
  if (!writes) return 'r';
  return columns.length > 0 ? 'rw' : 'w';
}

export interface CacheStats {
  entries: number;
  capacity: number;
  hits: number;
  misses: number;
}

/** Prepares statements, and keeps the most recently used by their text. */
export class QueryEngine {
  private readonly cache = new LRUCache<string, Statement>({
    max: CACHE_ENTRIES,
    maxSize: CACHE_BYTES,
    maxEntrySize: CACHE_ENTRY_BYTES,
    sizeCalculation: ({ text }) => bytesFor(text),
  });
  private hits = 0;
  private misses = 0;
  private readonly procedures: ReadonlyMap<string, Procedure>;
  private readonly tuning: Tuning;

  constructor(extraProcedures: readonly Procedure[] = [], tuning: Partial<Tuning> = {}) {
    this.tuning = { ...DEFAULT_TUNING, ...tuning };
    const all = [...BUILT_IN_PROCEDURES, ...extraProcedures];
    this.procedures = new Map(all.map((procedure) => [procedure.name, procedure]));
  }

  async prepare(text: string, pacer: Pacer): Promise<Statement> {
    const cached = this.cache.get(text);
    if (cached) {
      this.hits++;
      return cached;
    }
    this.misses++;
    // `text` may be a slice of a request's body. The cache keeps a copy, since V8 would keep the
    // whole body alive for as long as the slice.
    const source = new Source(structuredClone(text));
    const statement = await runTask(this.check(source, pacer), pacer, bytesFor(text));
    this.cache.set(statement.text, statement);
    return statement;
  }

  cacheStats(): CacheStats {
    const { hits, misses } = this;
    return { entries: this.cache.size, capacity: CACHE_ENTRIES, hits, misses };
  }

  private *check(source: Source, pacer: Pacer): Task<Statement> {
    const { mode, planner, body, command } = yield* parse(source, pacer);
    const template = schemaTemplateOf(body);
    const union = template ? operandQueryOf(template) : (body as Union);
    const query = yield* bind(union, new Bindings(source, pacer, this.procedures));
    if (template) {
      const operands = new PreparedStatement(source, query, 'run', planner, 'r', this.tuning);
      return new SchemaStatement(source, template, operands, mode);
    }
    const type = command?.terminates ? 's' : typeOf(query);
    const statement = new PreparedStatement(source, query, mode, planner, type, this.tuning);
    return command && mode !== 'explain'
      ? new TransactionCommandStatement(source, command, statement)
      : statement;
  }
}
