import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { Transaction } from '../../graph/transaction.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import { CREATE_VECTOR_INDEX } from '../procedures/indexes.js';
import type { QueryRun, Statement } from '../statement.js';
import type { Expression, Mode, Query, SchemaCommand, Union } from '../syntax/ast.js';
import { projectionOf } from '../syntax/show-parser.js';
import type { Source, Span } from '../syntax/source.js';
import { vectorKind, withOptions } from './index-options.js';
import { create, drop } from './schema-changes.js';
import type { SchemaRequest } from './schema-changes.js';

/** A change of the schema, of which some parts are known only once expressions have been evaluated. */
export interface SchemaTemplate extends Span, Pick<SchemaCommand, 'kind' | 'isConstraint'> {
  readonly operands: readonly (Expression | undefined)[];
  /** It is given the values of `operands`, with null for each that is absent. */
  readonly fill: (values: ValueList) => SchemaRequest;
}

/** Gives undefined for a statement that does not change the schema. */
export function schemaTemplateOf(body: Query['body']): SchemaTemplate | undefined {
  if (body.kind === 'union') return ofProcedureCall(body);
  const { name, coverage, options } = body;
  const fill: SchemaTemplate['fill'] = ([given = null, settings = null]) => ({
    ...body,
    name: name && nameIn(given, 'an index or constraint'),
    coverage: coverage && withOptions(coverage, settings),
  });
  return { ...body, operands: [name, options], fill };
}

/** A call of the procedure that creates a vector index is a schema command, if it stands alone. */
function ofProcedureCall({ branches }: Union): SchemaTemplate | undefined {
  const call = branches.length === 1 && branches[0]!.length === 1 ? branches[0]![0] : undefined;
  if (call?.kind !== 'procedure' || call.name !== CREATE_VECTOR_INDEX.name) return undefined;
  const { start, end } = call;
  const { parameters } = CREATE_VECTOR_INDEX;
  const operands =
    call.args ??
    parameters.map(({ name }): Expression => ({ kind: 'parameter', name, start, end }));
  // The binder explains what is wrong with any other call.
  if (operands.length !== parameters.length || Array.isArray(call.yields)) return undefined;
  const fill: SchemaTemplate['fill'] = ([
    name,
    label,
    property,
    size = null,
    similarity = null,
  ]) => ({
    name: nameIn(name, 'an index'),
    coverage: {
      label: nameIn(label, 'a label'),
      properties: [nameIn(property, 'a property')],
      unique: false,
      form: vectorKind(size, similarity),
    },
    isConstraint: false,
    lenient: false,
  });
  return { kind: 'create', isConstraint: false, operands, fill, start, end };
}

function nameIn(value: Value | undefined, what: string): string {
  if (typeof value === 'string' && value.length > 0 && value.length <= LIMITS.nameLength)
    return value;
  throw new GraphDbError(
    'ArgumentError',
    `The name of ${what} must be a string of 1 to ${LIMITS.nameLength} characters.`,
  );
}

/** `RETURN` of a template's operands. */
export function operandQueryOf({ operands, start, end }: SchemaTemplate): Union {
  const span = { start, end };
  const items = operands.map((operand, i) => ({
    expression: operand ?? ({ kind: 'literal', value: null, ...span } as const),
    alias: { name: `operand${i}`, ...span },
  }));
  const projection = { ...projectionOf([], span), items };
  return { kind: 'union', branches: [[{ kind: 'return', projection, ...span }]], all: true };
}

/** CREATE or DROP of an index or a constraint. */
export class SchemaStatement implements Statement {
  readonly text: string;
  readonly columns = [];
  readonly type = 's';
  readonly writes: boolean;
  readonly schemaChange: Statement['schemaChange'];

  /** `operands` is the statement of `operandQueryOf`. */
  constructor(
    private readonly source: Source,
    private readonly template: SchemaTemplate,
    private readonly operands: Statement,
    readonly mode: Mode,
  ) {
    this.text = source.text;
    this.writes = mode !== 'explain';
    this.schemaChange = this.writes ? this.change.bind(this) : undefined;
  }

  /** Only EXPLAIN can be run this way. The change itself is made through `schemaChange`. */
  run(): QueryRun {
    const { template, source } = this;
    if (this.writes) {
      throw new GraphDbError('BadRequest', 'A schema command cannot run inside a transaction.');
    }
    const operator =
      (template.kind === 'create' ? 'Create' : 'Drop') +
      (template.isConstraint ? 'Constraint' : 'Index');
    return {
      async *batches() {
        // EXPLAIN gives no rows.
      },
      plan: () => ({ operator, details: source.slice(template), estimatedRows: 0, children: [] }),
    };
  }

  private async change(
    transaction: Transaction,
    pacer: Pacer,
    params: ValueMap,
  ): Promise<IndexDefinition | undefined> {
    const { template } = this;
    const rows: ValueList[] = [];
    for await (const batch of this.operands.run(transaction, params, pacer).batches())
      rows.push(...batch);
    const request = this.requestOf(rows[0]!);
    return template.kind === 'create'
      ? create(request, transaction)
      : drop(request, transaction, pacer);
  }

  private requestOf(values: ValueList): SchemaRequest {
    try {
      return this.template.fill(values);
    } catch (error) {
      throw this.source.locate(error, this.template.start);
    }
  }
}
