/**
 * The language of full-text queries. It is that of Lucene's classic parser, without regular
 * expressions, and with an AND that binds tighter than OR.
 *
 *   Any    = All ('OR'? All)*
 *   All    = Clause ('AND' Clause)*
 *   Clause = ('NOT' | '!' | '-' | '+')? (Property ':')? Atom ('^' Number)?
 *   Atom   = (Term | '"' Words '"') ('~' Number?)? | Range | '(' Any ')'
 *   Range  = ('[' | '{') Bound 'TO' Bound (']' | '}')
 */
import { quote } from '../../base/errors.js';
import type { Analyzer } from '../../storage/indexes/analysis/analyzers.js';
import { Scanner, TOKENS, unescaped, wrongQuery } from './text-query-scanner.js';
import { TermReader } from './text-query-terms.js';
import type { TextQuery } from './text-query-tree.js';

export type { Boost, Group, Leaf, TextQuery } from './text-query-tree.js';

type Occurrence = 'must' | 'should' | 'not';
/** One with no word in it has no query. */
type Clause = readonly [Occurrence, TextQuery | undefined];

const MAX_DEPTH = 50;
const MAX_CHARACTERS = 64 * 1024;
/** Scores stay finite even if there is one on each level. */
const MAX_BOOST = 1_000_000;
/** No text has more words. */
const MAX_SLOP = 1_000_000;

/** Undefined if it has no word to find. */
export function parseTextQuery(
  text: string,
  properties: readonly string[],
  analyzer: Analyzer,
): TextQuery | undefined {
  if (text.length > MAX_CHARACTERS) throw wrongQuery(`is longer than ${MAX_CHARACTERS} characters`);
  const scanner = new Scanner(text);
  const clauses = new Parser(scanner, properties, new TermReader(analyzer)).any(undefined, 0);
  if (!scanner.isAtEnd) throw wrongQuery('has a ")" without a "("');
  const query = groupOf(clauses);
  return query?.kind === 'group' && query.must.length + query.should.length === 0
    ? undefined
    : query;
}

class Parser {
  constructor(
    private readonly scanner: Scanner,
    private readonly properties: readonly string[],
    private readonly terms: TermReader,
  ) {}

  any(property: string | undefined, depth: number): Clause[] {
    if (depth > MAX_DEPTH) throw wrongQuery(`is nested more than ${MAX_DEPTH} deep`);
    const { scanner } = this;
    const clauses: Clause[] = [];
    while (!scanner.isAtEnd && !scanner.peek(TOKENS.close)) {
      if (clauses.length > 0) scanner.accept(TOKENS.or);
      const all = [this.clause(property, depth)];
      while (scanner.accept(TOKENS.and)) all.push(this.clause(property, depth));
      if (all.length === 1 || all.every(isExclusion)) clauses.push(...all);
      else clauses.push(['should', groupOf(all.map(required))]);
    }
    return clauses;
  }

  private clause(outer: string | undefined, depth: number): Clause {
    const { scanner } = this;
    const sign = this.sign();
    // Signs in a row, as in `--force`, are punctuation.
    if (sign && scanner.accept(TOKENS.sign)) return ['should', undefined];
    const property = this.property(outer);
    if (!scanner.accept(TOKENS.open)) return [sign ?? 'should', this.atom(property)];
    const inner = this.any(property, depth + 1);
    if (!scanner.accept(TOKENS.close)) throw wrongQuery('has a "(" without a ")"');
    const factor = this.boost();
    // `a AND (NOT b)` is `a AND NOT b`.
    if (!sign && inner.length === 1 && isExclusion(inner[0]!)) return inner[0]!;
    return [sign ?? 'should', boosted(groupOf(inner), factor)];
  }

  private sign(): Occurrence | undefined {
    if (this.scanner.accept(TOKENS.not)) return 'not';
    const sign = this.scanner.accept(TOKENS.sign);
    return sign && (sign[0] === '+' ? 'must' : 'not');
  }

  private property(outer: string | undefined): string | undefined {
    const written = this.scanner.peek(TOKENS.name)?.[1];
    if (written === undefined) return outer;
    const name = written === '*' ? undefined : unescaped(written);
    if (name !== undefined && !this.properties.includes(name)) return outer;
    this.scanner.accept(TOKENS.name);
    return name ?? outer;
  }

  private atom(property: string | undefined): TextQuery | undefined {
    const { scanner, terms } = this;
    const range = scanner.accept(TOKENS.range);
    if (range) return boosted(terms.range(range, property), this.boost());
    const quoted = scanner.accept(TOKENS.quoted)?.[0];
    const text = quoted?.slice(1, -1) ?? this.term();
    // The two suffixes may come in either order.
    const earlyFactor = this.boost();
    const suffix = scanner.accept(TOKENS.tilde);
    const tilde = suffix && (suffix[1] ?? '');
    const query = quoted
      ? terms.phrase(text, Math.min(Math.floor(Number(tilde ?? 0)), MAX_SLOP), property)
      : terms.term(text, tilde, property);
    return boosted(query, earlyFactor ?? this.boost());
  }

  private term(): string {
    const { scanner } = this;
    // A name that is no property is text by itself, and no part of a pattern after it.
    if (scanner.peek(TOKENS.nameBeforePattern) && this.terms.dropsColons)
      return scanner.accept(TOKENS.nameBeforePattern)![0];
    const isOperator = [TOKENS.and, TOKENS.or, TOKENS.not].some((token) => scanner.peek(token));
    const term = isOperator ? undefined : scanner.accept(TOKENS.term)?.[0];
    if (term === undefined) throw wrongQuery(faultAt(scanner.peek(TOKENS.anything)?.[0]));
    return term;
  }

  private boost(): number | undefined {
    const caret = this.scanner.accept(TOKENS.caret);
    if (!caret) return undefined;
    const factor = Number(caret[1]);
    if (factor > MAX_BOOST) throw wrongQuery(`has a boost of more than ${MAX_BOOST}`);
    return factor;
  }
}

/** Why that, which stands where a term should, is none. */
function faultAt(found: string | undefined): string {
  if (found === undefined) return 'lacks a word at its end';
  const misplaced = (rule: string): string =>
    `has ${quote(found)}, but ${rule}. A backslash makes a sign text`;
  switch (found[0]) {
    case '"':
      return 'has a quote that is not closed';
    case '[':
    case '{':
      return misplaced('a range is written [a TO b] or {a TO b}');
    case '~':
      return misplaced('a ~ follows a word or a phrase, and takes only a number');
    case '^':
      return misplaced('a ^ follows what it boosts, and needs a number');
    default:
      return `lacks a word before ${quote(found)}`;
  }
}

function groupOf(clauses: readonly Clause[]): TextQuery | undefined {
  const group: Record<Occurrence, TextQuery[]> = { must: [], should: [], not: [] };
  for (const [occurrence, query] of clauses) if (query) group[occurrence].push(query);
  if (group.not.length > 0 && clauses.every(isExclusion))
    throw wrongQuery('only says what must not be there. Add a word to find');
  const [first, second] = [...group.must, ...group.should];
  return second || group.not.length > 0 ? { kind: 'group', ...group } : first;
}

function isExclusion([occurrence]: Clause): boolean {
  return occurrence === 'not';
}

function required(clause: Clause): Clause {
  return isExclusion(clause) ? clause : ['must', clause[1]];
}

function boosted(query: TextQuery | undefined, factor: number | undefined): TextQuery | undefined {
  return query && factor !== undefined ? { kind: 'boost', factor, query } : query;
}
