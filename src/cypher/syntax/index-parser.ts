import { quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { IndexCoverage } from '../../graph/indexes.js';
import type { SearchKind } from '../../storage/graph/schema.js';
import type { TokenCursor } from './token-cursor.js';

/** Neo4j's settings for how its own indexes are laid out. They change no result. */
const TUNING = /^(spatial\.|vector\.(hnsw|quantization)\.|fulltext\.eventually_consistent$)/;
/** The name of Neo4j's default analyzer, which like ours neither stems words nor drops any. */
const OUR_ANALYZER = 'standard-no-stop-words';

/**
 * Index = 'ON' ':' Name '(' Name,+ ')'
 *       | 'FOR' '(' Name ':' Name ('|' Name)* ')' 'ON' ('EACH' '[' Property,+ ']' | Properties) Options?
 */
export function parseIndex(tokens: TokenCursor, type: SearchKind['type'] | 'RANGE'): IndexCoverage {
  if (type === 'RANGE' && tokens.acceptAll('ON', ':')) {
    const label = tokens.schemaName('a label');
    tokens.expect('(');
    const properties = tokens.namesUntil(')', 'a property').map(({ name }) => name);
    return { label, properties, unique: false };
  }
  if (!tokens.accept('ON')) tokens.expect('FOR');
  tokens.expect('(');
  if (tokens.at(')')) throw tokens.unsupported('An index on relationships');
  const { name: variable } = tokens.name('a variable');
  tokens.expect(':');
  const labels = [tokens.schemaName('a label')];
  while (type === 'FULLTEXT' && tokens.accept('|')) labels.push(tokens.schemaName('a label'));
  tokens.expect(')');
  tokens.expect('ON');
  if (type === 'FULLTEXT') tokens.expect('EACH');
  const { start } = tokens;
  const properties = parseProperties(tokens, variable, type === 'FULLTEXT' ? '[]' : '()');
  if ((type === 'POINT' || type === 'VECTOR') && properties.length !== 1)
    throw tokens.error(`A ${type} index is on one property.`, start);

  const settings = parseOptions(tokens);
  const form =
    type === 'VECTOR'
      ? vectorKind(tokens, settings)
      : type === 'FULLTEXT'
        ? { type, labels }
        : type === 'POINT'
          ? { type }
          : undefined;
  if (settings.get('fulltext.analyzer') === OUR_ANALYZER) settings.delete('fulltext.analyzer');
  const stranger = [...settings.keys()].find((key) => !TUNING.test(key));
  if (stranger !== undefined) throw tokens.unsupported(`The setting ${quote(stranger)}`, start);
  return { label: labels.length > 1 ? null : labels[0]!, properties, unique: false, form };
}

/** Properties = Name '.' Name | '(' (Name '.' Name),* ')' */
export function parseProperties(
  tokens: TokenCursor,
  variable: string | undefined,
  brackets = '()',
): string[] {
  const isList = tokens.accept(brackets[0]!);
  const properties: string[] = [];
  if (isList && tokens.accept(brackets[1]!)) return properties;
  do {
    const { name, start } = tokens.name('a variable');
    if (name !== variable) throw tokens.error(`The variable ${quote(name)} is not defined.`, start);
    tokens.expect('.');
    properties.push(tokens.schemaName('a property'));
  } while (isList && tokens.accept(','));
  if (isList) tokens.expect(brackets[1]!);
  return properties;
}

/** Options = 'OPTIONS' '{' ('indexProvider' ':' String | 'indexConfig' ':' Settings),* '}' */
export function parseOptions(tokens: TokenCursor): Map<string, string> {
  let settings = new Map<string, string>();
  if (!tokens.accept('OPTIONS')) return settings;
  tokens.expect('{');
  if (tokens.accept('}')) return settings;
  do {
    const { text } = tokens.peek();
    if (text !== 'indexConfig' && text !== 'indexProvider') throw tokens.unexpected('indexConfig');
    tokens.next();
    tokens.expect(':');
    if (text === 'indexConfig') settings = parseSettings(tokens);
    else tokens.next();
  } while (tokens.accept(','));
  tokens.expect('}');
  return settings;
}

/** Settings = '{' (Name ':' Literal),* '}'. It gives the literals as text. */
function parseSettings(tokens: TokenCursor): Map<string, string> {
  const settings = new Map<string, string>();
  tokens.expect('{');
  while (!tokens.accept('}')) {
    if (settings.size > 0) tokens.expect(',');
    const { name } = tokens.name('a setting in backticks');
    tokens.expect(':');
    const { kind, text, reach } = tokens.peek();
    if (kind === 'parameter') throw tokens.unsupported('A parameter in place of a setting');
    if (kind === 'end') throw tokens.unexpected('a value');
    tokens.index += reach + 1;
    settings.set(name, text);
  }
  return settings;
}

/** Removes the settings that it uses from `settings`. */
function vectorKind(tokens: TokenCursor, settings: Map<string, string>): SearchKind {
  const take = (key: string): string | undefined => {
    const text = settings.get(key);
    settings.delete(key);
    return text;
  };
  const dimensions = Number(take('vector.dimensions'));
  const similarity = take('vector.similarity_function')?.toLowerCase() ?? 'cosine';
  if (!Number.isInteger(dimensions) || dimensions < 1 || dimensions > LIMITS.vectorDimensions) {
    throw tokens.error(
      `A vector index needs OPTIONS {indexConfig: {\`vector.dimensions\`: n}}, with n from 1 to ${LIMITS.vectorDimensions}.`,
    );
  }
  if (similarity !== 'cosine' && similarity !== 'euclidean')
    throw tokens.error(
      `The similarity function must be 'cosine' or 'euclidean', not ${quote(similarity)}.`,
    );
  return { type: 'VECTOR', dimensions, similarity };
}
