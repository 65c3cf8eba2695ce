/** The rows of SHOW FUNCTIONS and SHOW PROCEDURES, made from the declarations that the binder checks. */
import { compareStrings } from '../../values/compare.js';
import { toJson } from '../../values/json/writer.js';
import { TYPE_NAMES } from '../../values/type-names.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { Builtin, StaticType } from '../functions/builtin.js';
import { AGGREGATES, FUNCTION_NAMES, FUNCTIONS } from '../functions/catalog.js';
import { LIST_FUNCTIONS } from '../functions/lists.js';
import { MATHS_FUNCTIONS } from '../functions/maths.js';
import { SPATIAL_FUNCTIONS } from '../functions/spatial.js';
import { STRING_FUNCTIONS } from '../functions/strings.js';
import { TEMPORAL_FUNCTIONS } from '../functions/temporal/index.js';
import { VECTOR_FUNCTIONS } from '../functions/vectors.js';
import { mapOf, table } from './procedure.js';
import type { Columns, Procedure, ProcedureEnvironment } from './procedure.js';

interface Field {
  readonly name: string;
  readonly type: string;
  readonly fallback?: Value | undefined;
}

interface ListedFunction {
  readonly name: string;
  readonly parameters: readonly Field[];
  readonly returns: string;
}

const CATEGORIES = {
  List: LIST_FUNCTIONS,
  Numeric: MATHS_FUNCTIONS,
  Spatial: SPATIAL_FUNCTIONS,
  String: STRING_FUNCTIONS,
  Temporal: TEMPORAL_FUNCTIONS,
  Vector: VECTOR_FUNCTIONS,
};

/** The functions that the binder handles itself. */
const SPECIAL: Record<string, readonly [parameterCount: number, returns: StaticType]> = {
  coalesce: [1, 'Any'],
  exists: [1, 'Boolean'],
  file: [0, 'String'],
  linenumber: [0, 'Integer'],
};

const COMMON: Columns<Pick<ListedFunction, 'parameters'>> = {
  description: ['STRING', () => ''],
  argumentDescription: ['LIST', ({ parameters }) => parameters.map(describeField)],
  rolesBoostedExecution: ['LIST', () => []],
  isDeprecated: ['BOOLEAN', () => false],
  deprecatedBy: ['STRING', () => null],
};

const FUNCTION_TABLE = table<ListedFunction>(
  { name: ['STRING', ({ name }) => name] },
  {
    category: ['STRING', ({ name }) => categoryOf(name)],
    signature: ['STRING', (each) => `${each.name}(${listOf(each.parameters)}) :: ${each.returns}`],
    isBuiltIn: ['BOOLEAN', ({ name }) => isBuiltIn(name)],
    returnDescription: ['STRING', ({ returns }) => returns],
    aggregating: ['BOOLEAN', ({ name }) => AGGREGATES.has(name.toLowerCase())],
    rolesExecution: ['LIST', () => ['reader', 'writer', 'admin']],
    ...COMMON,
  },
);

const PROCEDURE_TABLE = table<Procedure>(
  { name: ['STRING', ({ name }) => name] },
  {
    mode: ['STRING', modeOf],
    worksOnSystem: ['BOOLEAN', () => true],
    signature: ['STRING', signatureOf],
    returnDescription: ['LIST', ({ outputs }) => outputs.map(describeField)],
    admin: ['BOOLEAN', () => false],
    rolesExecution: ['LIST', ({ mode }) => [...(mode ? [] : ['reader']), 'writer', 'admin']],
    option: ['MAP', () => mapOf({ deprecated: false })],
    ...COMMON,
  },
);

/** Its argument has the qualifier of `SHOW BUILT IN FUNCTIONS` or `SHOW USER DEFINED FUNCTIONS`. */
export const FUNCTION_LISTING: Procedure = {
  name: 'dbms.functions',
  parameters: [{ name: 'kinds', type: 'LIST', fallback: [] }],
  outputs: FUNCTION_TABLE.outputs,
  call: ([kinds]) =>
    FUNCTION_NAMES.filter(
      (name) => !(kinds as Value[] | null)?.includes(isBuiltIn(name) ? 'DEFINED' : 'BUILT'),
    )
      .sort(compareStrings)
      .map((name) => FUNCTION_TABLE.rowOf(listedFunction(name))),
};

export function procedureListing(
  name: string,
  all: (environment: ProcedureEnvironment) => readonly Procedure[],
): Procedure {
  return {
    name,
    parameters: [],
    outputs: PROCEDURE_TABLE.outputs,
    call: (_, environment) =>
      all(environment)
        .toSorted((a, b) => compareStrings(a.name, b.name))
        .map(PROCEDURE_TABLE.rowOf),
  };
}

function listedFunction(name: string): ListedFunction {
  const key = name.toLowerCase();
  const [count = 0, special = 'Any'] = SPECIAL[key] ?? [];
  const declared: Pick<Builtin, 'parameters' | 'returns'> | undefined =
    FUNCTIONS.get(key) ?? AGGREGATES.get(key);
  const parameters = declared?.parameters.map(({ types, fallback }, i) => ({
    name: `arg${i + 1}`,
    type: types?.map(typeName).join(' | ') ?? 'ANY',
    fallback,
  }));
  const returns = declared?.returns ?? special;
  return {
    name,
    parameters: parameters ?? Array.from({ length: count }, () => ({ name: 'arg1', type: 'ANY' })),
    returns: typeof returns === 'string' ? typeName(returns) : 'ANY',
  };
}

function typeName(type: StaticType): string {
  return type === 'Any' ? 'ANY' : TYPE_NAMES[type];
}

/** In Neo4j, APOC's functions count as defined by a user. */
function isBuiltIn(name: string): boolean {
  return !name.startsWith('apoc.');
}

function categoryOf(name: string): string {
  if (!isBuiltIn(name)) return '';
  if (AGGREGATES.has(name.toLowerCase())) return 'Aggregating';
  return Object.entries(CATEGORIES).find(([, group]) => name in group)?.[0] ?? 'Scalar';
}

function modeOf({ mode }: Procedure): string {
  return mode === 'batches' ? 'WRITE' : (mode ?? 'read').toUpperCase();
}

function signatureOf({ name, parameters, outputs }: Procedure): string {
  const call = `${name}(${listOf(parameters)})`;
  return outputs.length > 0 ? `${call} :: (${listOf(outputs)})` : call;
}

function listOf(fields: readonly Field[]): string {
  const described = fields.map(({ name, type, fallback }) =>
    fallback === undefined ? `${name} :: ${type}` : `${name} = ${toJson(fallback)} :: ${type}`,
  );
  return described.join(', ');
}

function describeField({ name, type, fallback }: Field): ValueMap {
  const optional = fallback !== undefined && { default: toJson(fallback) };
  return mapOf({ name, type, description: '', isDeprecated: false, ...optional });
}
