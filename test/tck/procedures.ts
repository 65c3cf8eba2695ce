import type {
  Procedure,
  ProcedureField,
  ProcedureType,
} from '../../src/cypher/procedures/procedure.js';
import { order } from '../../src/values/compare.js';
import type { Step } from './features.js';
import { parseValue } from './notation.js';

/** A procedure that gives the outputs of the table's rows whose inputs are its arguments. */
export function declaredProcedure(signature: string, table: Step['table']): Procedure {
  const parts = /^([\w.]+)\((.*?)\)\s*::\s*(?:\((.*)\)|VOID)$/.exec(signature.trim());
  if (!parts) throw new Error(`Unknown form of signature: ${signature}`);
  const parameters = fieldsOf(parts[2]!);
  const outputs = fieldsOf(parts[3] ?? '');
  const rows = table.slice(1).map((row) => row.map(parseValue));
  return {
    name: parts[1]!,
    parameters,
    outputs,
    call: (args) =>
      rows
        .filter((row) => order(row.slice(0, parameters.length), args) === 0)
        .map((row) => row.slice(parameters.length)),
  };
}

function fieldsOf(text: string): ProcedureField[] {
  return Array.from(text.matchAll(/(\w+)\s*::\s*(\w+)/g), ([, name, type]) => ({
    name: name!,
    type: type as ProcedureType,
  }));
}
