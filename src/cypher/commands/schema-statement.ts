import { GraphDbError, quote } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import { dropIndex, ensureIndex, type SchemaChange } from '../../graph/indexes.js';
import type { Transaction } from '../../graph/transaction.js';
import { isConstraint, isReady, type IndexDefinition } from '../../storage/graph/schema.js';
import type { QueryRun, Statement } from '../statement.js';
import type { Mode, SchemaCommand } from '../syntax/ast.js';
import type { Source } from '../syntax/source.js';

type Command<Kind> = Extract<SchemaCommand, { kind: Kind }>;

/** CREATE or DROP of an index or a constraint. */
export class SchemaStatement implements Statement {
  readonly text: string;
  readonly columns = [];
  readonly type = 's';
  readonly writes: boolean;
  readonly schemaChange: SchemaChange | undefined;

  constructor(
    private readonly source: Source,
    private readonly command: SchemaCommand,
    readonly mode: Mode,
  ) {
    this.text = source.text;
    this.writes = mode !== 'explain';
    const change: SchemaChange = (transaction, pacer) =>
      command.kind === 'create' ? create(command, transaction) : drop(command, transaction, pacer);
    this.schemaChange = this.writes ? change : undefined;
  }

  /** Only EXPLAIN can be run this way. The change itself is made through `schemaChange`. */
  run(): QueryRun {
    const { command, source } = this;
    if (this.writes) {
      throw new GraphDbError('BadRequest', 'A schema command cannot run inside a transaction.');
    }
    const operator =
      (command.kind === 'create' ? 'Create' : 'Drop') +
      (command.isConstraint ? 'Constraint' : 'Index');
    return {
      async *batches() {
        // EXPLAIN gives no rows.
      },
      plan: () => ({ operator, details: source.slice(command), estimatedRows: 0, children: [] }),
    };
  }
}

function create(command: Command<'create'>, transaction: Transaction): IndexDefinition | undefined {
  const { name, coverage, lenient } = command;
  const { schema } = transaction;
  const same = schema.matching(coverage);
  const existing = (name === undefined ? undefined : schema.named(name)) ?? same;
  if (!existing) return ensureIndex(transaction, coverage, name);
  // An index that is still being built may have been begun by this very statement, before a change
  // of leader, so finding it is not an error.
  const isUnfinished = existing === same && (name ?? same.name) === same.name && !isReady(same);
  if (lenient || isUnfinished) return existing;
  const relation = existing === same ? 'already covers this' : 'already has that name';
  throw new GraphDbError(
    'SemanticError',
    `The ${nameOf(existing)} ${relation}. Add IF NOT EXISTS to allow that.`,
  );
}

async function drop(
  command: Command<'drop'>,
  transaction: Transaction,
  pacer: Pacer,
): Promise<undefined> {
  const { target, lenient } = command;
  const { schema } = transaction;
  const found = typeof target === 'string' ? schema.named(target) : schema.matching(target);
  if (found && isConstraint(found) === command.isConstraint) {
    await dropIndex(transaction, found, pacer);
  } else if (found) {
    const verb = isConstraint(found) ? 'DROP CONSTRAINT' : 'DROP INDEX';
    throw new GraphDbError('SemanticError', `The ${nameOf(found)} is removed with ${verb}.`);
  } else if (!lenient) {
    const which = typeof target === 'string' ? `named ${quote(target)}` : 'on those properties';
    const kind = command.isConstraint ? 'constraint' : 'index';
    throw new GraphDbError('SemanticError', `There is no ${kind} ${which}.`);
  }
}

function nameOf(index: IndexDefinition): string {
  return `${isConstraint(index) ? 'constraint' : 'index'} ${quote(index.name)}`;
}
