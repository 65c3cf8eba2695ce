/**
 * The language of full-text queries, a part of Lucene's.
 *
 *   Any    = All ('OR'? All)*
 *   All    = Clause ('AND' Clause)*
 *   Clause = ('NOT' | '-' | '+')? (Property ':')? ('*' | Word '*'? | '"' Words '"' | '(' Any ')')
 */
import { GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { wordsOf } from '../../storage/indexes/search/words.js';

/** Words that must follow one another. With `isPrefix` the last need only begin so, and may be empty. */
export interface Phrase {
  readonly words: readonly string[];
  readonly isPrefix: boolean;
  readonly property: string | undefined;
}

/** It matches what all of `must` match, or without those any of `should`, and none of `not`. */
export type Group = Readonly<Record<Occurrence, TextQuery[]>>;
export type TextQuery = Phrase | Group;

type Occurrence = 'must' | 'should' | 'not';
type Clause = readonly [Occurrence, TextQuery | undefined];

const TOKEN = /"(?:[^"\\]|\\.)*"?|[()+!-]|&&|\|\||(?:[^\s()":\\]|\\.?)+:?|:/gs;
const SIGNS = new Map<string | undefined, Occurrence>([
  ['NOT', 'not'],
  ['!', 'not'],
  ['-', 'not'],
  ['+', 'must'],
]);
const MAX_DEPTH = 50;
const MAX_CHARACTERS = 64 * 1024;

/** Undefined if it has no word in it. */
export function parseTextQuery(text: string, properties: readonly string[]): TextQuery | undefined {
  if (text.length > MAX_CHARACTERS) throw wrong(`is longer than ${MAX_CHARACTERS} characters`);
  const parser = new Parser(text.match(TOKEN) ?? [], properties);
  const query = findable(groupOf(parser.any(undefined, 0)));
  if (parser.accept(')')) throw wrong('has a ")" without a "("');
  return query;
}

class Parser {
  private at = 0;
  private words = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly properties: readonly string[],
  ) {}

  accept(...wanted: string[]): boolean {
    const isThere = wanted.includes(this.tokens[this.at]!);
    if (isThere) this.at++;
    return isThere;
  }

  any(property: string | undefined, depth: number): Clause[] {
    if (depth > MAX_DEPTH) throw wrong(`is nested more than ${MAX_DEPTH} deep`);
    const clauses: Clause[] = [];
    while (this.at < this.tokens.length && this.tokens[this.at] !== ')') {
      if (clauses.length > 0) this.accept('OR', '||');
      const all = [this.clause(property, depth)];
      while (this.accept('AND', '&&')) all.push(this.clause(property, depth));
      const required = all.map(([occurrence, query]): Clause => [
        occurrence === 'not' ? 'not' : 'must',
        query,
      ]);
      const excludesOnly = all.every(([occurrence]) => occurrence === 'not');
      clauses.push(
        ...(all.length === 1 || excludesOnly ? all : [['should', groupOf(required)] as const]),
      );
    }
    return clauses;
  }

  private clause(outer: string | undefined, depth: number): Clause {
    const sign = SIGNS.get(this.tokens[this.at]);
    if (sign) this.at++;
    let property = outer;
    const name = this.tokens[this.at] ?? '';
    if (name === '*:') this.at++;
    else if (name.endsWith(':') && this.properties.includes(unescaped(name.slice(0, -1)))) {
      property = unescaped(this.tokens[this.at++]!.slice(0, -1));
    }
    if (!this.accept('(')) return [sign ?? 'should', this.phrase(property)];
    const inner = this.any(property, depth + 1);
    if (!this.accept(')')) throw wrong('has a "(" without a ")"');
    // `a AND (NOT b)` is `a AND NOT b`.
    if (!sign && inner.length === 1 && inner[0]![0] === 'not') return inner[0]!;
    return [sign ?? 'should', groupOf(inner)];
  }

  private phrase(property: string | undefined): Phrase | undefined {
    const token = this.tokens[this.at++];
    if (token === undefined || /^(AND|OR|NOT|&&|\|\||\))$/.test(token))
      throw wrong(`lacks a word ${token === undefined ? 'at its end' : `before ${quote(token)}`}`);
    if (token === '*') return this.counted({ words: [''], isPrefix: true, property });
    const isQuoted = token.startsWith('"');
    const bare = token.replace(/\\./gs, '_');
    if (isQuoted && !/^".*"$/s.test(bare)) throw wrong('has a quote that is not closed');
    if (!isQuoted && /[~^]|[*?].|^[*[{]/s.test(bare)) {
      throw wrong(
        `has ${quote(token)}, but a * can only end a word, and ~, ^, ? and ranges are not supported. A backslash makes them text`,
      );
    }
    const words = wordsOf(unescaped(token));
    return this.counted({ words, isPrefix: bare.endsWith('*'), property });
  }

  private counted(phrase: Phrase): Phrase | undefined {
    if ((this.words += phrase.words.length) > LIMITS.queryWords)
      throw wrong(`has more than ${LIMITS.queryWords} words`);
    return phrase.words.length > 0 ? phrase : undefined;
  }
}

function groupOf(clauses: readonly Clause[]): TextQuery | undefined {
  const group: Group = { must: [], should: [], not: [] };
  for (const [occurrence, query] of clauses) if (query) group[occurrence].push(findable(query));
  const [first, second] = [...group.must, ...group.should, ...group.not];
  return second || group.not.length > 0 ? group : first;
}

function findable<Query extends TextQuery | undefined>(query: Query): Query {
  if (query && 'must' in query && query.must.length + query.should.length === 0)
    throw wrong('only says what must not be there. Add a word to find');
  return query;
}

function unescaped(token: string): string {
  return token.replace(/\\(.)/gs, '$1');
}

function wrong(fault: string): GraphDbError {
  return new GraphDbError('ArgumentError', `The full-text query ${fault}.`);
}
