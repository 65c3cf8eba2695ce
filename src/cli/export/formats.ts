export const FORMATS = ['csv', 'jsonl', 'json', 'graphml', 'parquet', 'dump'] as const;

export type ExportFormat = (typeof FORMATS)[number];

export function isFolderFormat(format: ExportFormat): boolean {
  return format === 'csv' || format === 'parquet';
}

export function formatOf(out: string): ExportFormat {
  if (/^-$|\.(jsonl|ndjson)(\.gz)?$/i.test(out)) return 'jsonl';
  if (/\.graphml(\.gz)?$/i.test(out)) return 'graphml';
  if (/\.parquet\/?$/i.test(out)) return 'parquet';
  return /\.json(\.gz)?$/i.test(out) ? 'json' : 'csv';
}
