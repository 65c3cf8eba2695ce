import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import { describeError, GraphDbError, messageOf } from '../base/errors.js';
import type { Requester } from '../client/requester.js';
import { Fields } from '../values/fields.js';
import { parseJson } from '../values/json/parser.js';
import { EMPTY_MAP } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';
import { locationIn, serverCommand, withTransport } from './options.js';
import type { ServerOptions } from './options.js';
import { FORMATS } from './result-formats.js';
import type { Format } from './result-formats.js';

export interface QueryOptions extends ServerOptions {
  readonly param?: ValueMap;
  readonly format: Format;
}

interface SingleQueryOptions extends Omit<QueryOptions, 'format'> {
  readonly format: Format | 'parquet';
  readonly out?: string;
}

export function addQueryCommand(program: Command): void {
  const command = statementCommand(program, 'query <cypher>', ['parquet']);
  command
    .description('run one Cypher statement')
    .option(
      '--out <path>',
      'for Parquet: a file or an s3:// URL, in place of standard output',
      locationIn(command),
    )
    .action((query: string, options: SingleQueryOptions) => {
      const { param = EMPTY_MAP, out } = options;
      const isImplied =
        /\.parquet$/i.test(out ?? '') && command.getOptionValueSource('format') === 'default';
      const format = isImplied ? 'parquet' : options.format;
      if (format !== 'parquet' && out !== undefined)
        command.error('error: --out is only for --format parquet.');
      if (format === 'parquet' && out === undefined && process.stdout.isTTY)
        command.error('error: Parquet is no text. Pass --out, or send the output to a file.');
      return withRequester(options, async (requester) => {
        if (format !== 'parquet') return runStatement(requester, query, param, format);
        const { writeParquet } = await import('./parquet-result.js');
        await writeParquet(await resultOf(requester.query(query, param, {}, true)), out);
      });
    });
}

/** Adds a command that runs statements and writes their results. */
export function statementCommand(
  program: Command,
  usage: string,
  moreFormats: readonly string[] = [],
): Command {
  const format = new Option('--format <format>', 'how a result is written')
    .choices([...Object.keys(FORMATS), ...moreFormats])
    .default('table');
  return serverCommand(program, usage)
    .option('--param <name=value>', 'a parameter: JSON if it parses, else text', addParameter)
    .addOption(format);
}

export async function withRequester(
  options: ServerOptions,
  work: (requester: Requester) => Promise<void>,
): Promise<void> {
  const { Requester } = await import('../client/requester.js');
  return withTransport(options, (transport) => work(new Requester(transport)));
}

export async function runStatement(
  requester: Requester,
  query: string,
  params: ValueMap,
  format: Format,
  signal?: AbortSignal,
): Promise<void> {
  FORMATS[format](await resultOf(requester.query(query, params, { signal })));
}

async function resultOf(reply: Promise<ValueMap>): Promise<Fields> {
  try {
    return new Fields(await reply);
  } catch (error) {
    if (!(error instanceof GraphDbError) || !error.position) throw error;
    throw new GraphDbError(error.code, describeError(error));
  }
}

export function parseParameter(text: string): [name: string, value: Value] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Write name=value.');
  return [name, jsonOrText(value!)];
}

function addParameter(text: string, earlier: ValueMap = EMPTY_MAP): ValueMap {
  const [name, value] = parseParameter(text);
  if (earlier.has(name)) throw new InvalidArgumentError('That parameter is given twice.');
  return new Map([...earlier, [name, value]]);
}

function jsonOrText(text: string): Value {
  try {
    return parseJson(text);
  } catch (error) {
    // A number that is too large is refused, because as text it would silently match nothing.
    if (/^-?[1-9]\d*(\.\d+)?([eE][+-]?\d+)?$/.test(text))
      throw new InvalidArgumentError(messageOf(error));
    return text;
  }
}
