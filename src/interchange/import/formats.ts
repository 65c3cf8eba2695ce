/** Tells a file's format by its content, where its name does not settle that. */
import { isEdgeList } from './edge-list/layout.js';
import { holdsJsonLines } from './json/file.js';
import type { SourceFile } from './source-file.js';

export type Format = 'csv' | 'edges' | 'jsonl' | 'json' | 'graphml' | 'gexf' | 'parquet' | 'cypher';

const BY_EXTENSION = new Map<string, Format>([
  ...['jsonl', 'ndjson'].map((extension) => [extension, 'jsonl'] as const),
  ...['cypher', 'cypherl', 'cql', 'cyp'].map((extension) => [extension, 'cypher'] as const),
]);
const XML_START = /^\s*<(\?xml|!--|!DOCTYPE|[\w.:-]+\s+(xmlns|version)|graphml|gexf)/i;
const XML_ROOT = /<(?:[\w.-]+:)?(graphml|gexf)[\s/>]/i;
const CYPHER_START =
  /^(\s*\/\/.*\n)*\s*(:begin\b|(CREATE|MERGE|MATCH)\s*\(|CREATE\s+(\w+\s+)?(INDEX|CONSTRAINT)\b|UNWIND\s+[[$]|LOAD\s+CSV\b)/i;

export function formatOf(source: SourceFile): Format {
  const { flags, extension, head } = source;
  if (source.isParquet) return 'parquet';
  const named = (flags.one('format') as Format | undefined) ?? BY_EXTENSION.get(extension);
  if (named) return named === 'jsonl' && /^\s*\[/.test(head) ? 'json' : named;
  if (XML_START.test(head))
    return XML_ROOT.exec(head)?.[1]!.toLowerCase() === 'gexf' ? 'gexf' : 'graphml';
  const isTable = extension === 'csv' || extension === 'tsv';
  if (!isTable && (extension === 'json' || /^\s*(\{|\[\s*\{)/.test(head)))
    return holdsJsonLines(head) ? 'jsonl' : 'json';
  if (!isTable && CYPHER_START.test(head.slice(0, 4096))) return 'cypher';
  return isEdgeList(source) ? 'edges' : 'csv';
}
