import { useMutation } from '@tanstack/react-query';
import { FileBraces, FileSpreadsheet, GitFork, Share2, Table2 } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { formatStats } from '../../base/reports.js';
import { counted } from '../../base/text.js';
import { isList, isMap } from '../../values/value.js';
import type { Result } from '../api/graph.js';
import { MAX_NODES, sceneOf } from '../graph/scene.js';
import { GraphView } from '../graph/view.js';
import { Button } from '../ui/button.js';
import { duration } from '../ui/format.js';
import { Empty, Notice } from '../ui/states.js';
import { download } from './download.js';
import { PlanTree } from './plan.js';
import { ResultTable } from './table.js';

const ICONS = { Graph: Share2, Table: Table2, Plan: GitFork };
type View = keyof typeof ICONS;

export function ResultView({ result }: { result: Result }): ReactNode {
  const { rows, graph, plan, stats, elapsedMs } = result;
  const views: View[] = [
    ...(graph.nodes.length > 0 ? (['Graph'] as const) : []),
    ...(plan && rows.length === 0 ? [] : (['Table'] as const)),
    ...(plan ? (['Plan'] as const) : []),
  ];
  const [view, setView] = useState<View>(plan ? 'Plan' : isPicture(result) ? 'Graph' : 'Table');
  const [scene] = useState(() => sceneOf(graph));
  const [hasDrawn, setHasDrawn] = useState(view === 'Graph');
  const saving = useMutation({ mutationFn: (format: 'csv' | 'json') => download(result, format) });
  if (stats && result.columns.length === 0 && !plan) {
    return (
      <Notice tone="good">
        {formatStats(stats)} It took {duration(elapsedMs)}.
      </Notice>
    );
  }
  return (
    <section
      aria-label="Result"
      className="flex h-[36rem] flex-col overflow-hidden rounded-lg border bg-surface md:h-auto md:min-h-80 md:flex-1"
    >
      <div className="flex shrink-0 flex-wrap items-center gap-1 border-b p-2">
        {views.map((name) => (
          <Button
            key={name}
            look="quiet"
            icon={ICONS[name]}
            aria-pressed={name === view}
            onClick={() => {
              setView(name);
              setHasDrawn(hasDrawn || name === 'Graph');
            }}
          >
            {name}
          </Button>
        ))}
        <p role="status" className="min-w-24 flex-1 px-2 text-xs text-muted">
          {counted(rows.length, 'row')} in {duration(elapsedMs)}. {stats && formatStats(stats)}{' '}
          {saving.error?.message}
        </p>
        {(['csv', 'json'] as const).map((format) => (
          <Button
            key={format}
            look="quiet"
            icon={format === 'csv' ? FileSpreadsheet : FileBraces}
            label={`Download as ${format.toUpperCase()}`}
            disabled={rows.length === 0}
            isBusy={saving.isPending && saving.variables === format}
            onClick={() => saving.mutate(format)}
          >
            {format.toUpperCase()}
          </Button>
        ))}
      </div>
      {/* What has been expanded is kept while another view is shown. */}
      <div hidden={view !== 'Graph'} className="min-h-0 flex-1">
        {hasDrawn && <GraphView initial={scene} />}
      </div>
      {view === 'Plan' && <PlanTree plan={plan!} />}
      {view === 'Table' && rows.length > 0 && <ResultTable result={result} />}
      {view === 'Table' && rows.length === 0 && (
        <Empty title="No rows">
          Nothing matched. Labels, types and keys are told apart by their case.
        </Empty>
      )}
    </section>
  );
}

/**
 * A table is preferred for nodes that stand beside other columns with no edges between them, and
 * for results too large to draw.
 */
function isPicture({ graph, rows }: Result): boolean {
  if (graph.nodes.length === 0 || graph.nodes.length > MAX_NODES) return false;
  return (
    graph.edges.length > 0 || [...rows[0]!.values()].every((value) => isMap(value) || isList(value))
  );
}
