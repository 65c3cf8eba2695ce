import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import { GraphDbError, messageOf } from '../base/errors.js';
import { parseJson } from '../values/json-parser.js';
import { EMPTY_MAP } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';
import { serverCommand, withClient } from './options.js';
import type { ServerOptions } from './options.js';
import { FORMATS } from './result-formats.js';

interface QueryOptions extends ServerOptions {
  readonly param?: ValueMap;
  readonly format: keyof typeof FORMATS;
}

export function addQueryCommand(program: Command): void {
  const format = new Option('--format <format>', 'how the result is written')
    .choices(Object.keys(FORMATS))
    .default('table');
  serverCommand(program, 'query <cypher>')
    .description('run one Cypher statement')
    .option('--param <name=value>', 'a parameter: JSON if it parses, else text', addParameter)
    .addOption(format)
    .action(runQuery);
}

function runQuery(query: string, options: QueryOptions): Promise<void> {
  return withClient(options, async (client) => {
    const body = { query, params: options.param };
    const result = await client.send('POST', '/api/cypher', body).catch((error: unknown) => {
      if (!(error instanceof GraphDbError) || !error.position) throw error;
      const { code, message, position } = error;
      const place = `line ${position.line}, column ${position.column}`;
      throw new GraphDbError(code, `${code} at ${place}: ${message}`);
    });
    FORMATS[options.format](result);
  });
}

function addParameter(text: string, earlier: ValueMap = EMPTY_MAP): ValueMap {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Write name=value.');
  if (earlier.has(name)) throw new InvalidArgumentError('That parameter is given twice.');
  return new Map([...earlier, [name, jsonOrText(value!)]]);
}

function jsonOrText(text: string): Value {
  try {
    return parseJson(text);
  } catch (error) {
    // Sent as text, a number that is too large would match nothing and say nothing.
    if (/^-?[1-9]\d*(\.\d+)?([eE][+-]?\d+)?$/.test(text))
      throw new InvalidArgumentError(messageOf(error));
    return text;
  }
}
