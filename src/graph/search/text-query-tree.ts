/** A full-text query, parsed. Its words have been through the index's analyzer. */
export type TextQuery = Leaf | Group | Boost;

/** Without a property it looks in all that are indexed. */
export type Leaf = { readonly property: string | undefined } & (
  | { readonly kind: 'all' }
  | { readonly kind: 'word'; readonly word: string }
  | {
      readonly kind: 'phrase';
      /** Two or more. The gap that a stop word leaves is '', and is never the first or the last. */
      readonly words: readonly string[];
      readonly slop: number;
      /** Whether the last word need only begin so. */
      readonly isPrefix: boolean;
    }
  | {
      readonly kind: 'wildcard';
      /** What every word that matches begins with, which may be ''. */
      readonly prefix: string;
      readonly matches: (word: string) => boolean;
    }
  | { readonly kind: 'fuzzy'; readonly word: string; readonly edits: 1 | 2 }
  | {
      readonly kind: 'range';
      readonly low: string | undefined;
      readonly high: string | undefined;
      readonly includesLow: boolean;
      readonly includesHigh: boolean;
    }
);

/**
 * It matches what all of `must` match, or without those any of `should`, and none of `not`.
 * So it matches nothing if stop words have left it with only `not`.
 */
export interface Group {
  readonly kind: 'group';
  readonly must: readonly TextQuery[];
  readonly should: readonly TextQuery[];
  readonly not: readonly TextQuery[];
}

export interface Boost {
  readonly kind: 'boost';
  readonly factor: number;
  readonly query: TextQuery;
}
