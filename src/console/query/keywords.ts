/** Cypher reserves none of its words, and many, such as `row` and `path`, are common as variables. */

/** These are completed. A word of a phrase is a keyword only beside its neighbour in the phrase. */
// prettier-ignore
export const KEYWORDS: readonly string[] = [
  'MATCH', 'OPTIONAL MATCH', 'WHERE', 'RETURN', 'WITH', 'UNWIND', 'ORDER BY', 'SKIP', 'OFFSET', 'LIMIT', 'DISTINCT',
  'AS', 'ASC', 'DESC', 'UNION', 'UNION ALL', 'CALL', 'OPTIONAL CALL', 'YIELD', 'FINISH', 'USE', 'EXPLAIN', 'PROFILE',
  'CREATE', 'INSERT', 'MERGE', 'ON CREATE SET', 'ON MATCH SET', 'SET', 'REMOVE', 'DELETE', 'DETACH DELETE',
  'NODETACH DELETE', 'FOREACH',
  'AND', 'OR', 'XOR', 'NOT', 'IN', 'IS NULL', 'IS NOT NULL', 'IS NORMALIZED', 'IS TYPED', 'STARTS WITH', 'ENDS WITH',
  'CONTAINS', 'CASE', 'WHEN', 'THEN', 'ELSE', 'END', 'EXISTS',
  'SHORTEST', 'ALL SHORTEST', 'ANY SHORTEST',
  'LOAD CSV FROM', 'LOAD CSV WITH HEADERS FROM', 'FIELDTERMINATOR',
  'IN TRANSACTIONS', 'ON ERROR CONTINUE', 'ON ERROR BREAK', 'ON ERROR FAIL', 'REPORT STATUS AS',
  'SHOW INDEXES', 'SHOW CONSTRAINTS', 'SHOW FUNCTIONS', 'SHOW PROCEDURES', 'SHOW DATABASES', 'SHOW TRANSACTIONS',
  'TERMINATE TRANSACTION', 'CREATE INDEX', 'CREATE TEXT INDEX', 'CREATE POINT INDEX', 'CREATE FULLTEXT INDEX',
  'CREATE VECTOR INDEX', 'CREATE CONSTRAINT', 'DROP INDEX', 'DROP CONSTRAINT', 'IF EXISTS', 'IF NOT EXISTS', 'FOR',
  'REQUIRE', 'IS UNIQUE', 'IS NODE KEY', 'IS RELATIONSHIP KEY', 'OPTIONS',
];

/** These are only coloured. A number may stand between the words of a phrase. */
// prettier-ignore
const OTHERS = [
  'IS', 'ON', 'ANY', 'ASCENDING', 'DESCENDING', 'ON EACH', 'IS KEY', 'USING INDEX', 'CREATE RANGE INDEX', 'CREATE LOOKUP INDEX',
  'TRANSACTIONS OF ROWS', 'OF ROW', 'IN CONCURRENT TRANSACTIONS', 'SHORTEST GROUPS', 'SHORTEST GROUP', 'SHORTEST PATHS',
  'NOT NORMALIZED', 'NOT TYPED', 'NFC NORMALIZED', 'NFD NORMALIZED', 'NFKC NORMALIZED', 'NFKD NORMALIZED',
];

/** The keywords of one word, and each two words that follow each other in a phrase. */
const KNOWN = new Set(
  [...KEYWORDS, ...OTHERS].flatMap((phrase) => {
    const words = phrase.split(' ');
    return words.length === 1 ? words : words.slice(1).map((word, i) => `${words[i]!} ${word}`);
  }),
);

/** All three are in upper case. */
export function isKeyword(previous: string, word: string, next: string): boolean {
  return KNOWN.has(word) || KNOWN.has(`${previous} ${word}`) || KNOWN.has(`${word} ${next}`);
}
