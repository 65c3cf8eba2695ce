/** Lists from which a statement is put into the editor. */
import type { ReactNode } from 'react';
import { useCatalog, useCluster } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { shortened } from '../ui/format.js';
import { Empty, Loaded, Notice } from '../ui/states.js';
import { examplesFor } from './examples.js';
import type { History } from './history.js';

const CHOICE = 'block w-full rounded-lg border p-3 text-left hover:border-accent hover:bg-accent/5';
const CODE = 'font-mono text-xs whitespace-pre-wrap wrap-anywhere';

interface Props {
  readonly onPick: (statement: string) => void;
}

export function Examples({ onPick }: Props): ReactNode {
  const catalog = useCatalog();
  const isEmpty = useCluster().data?.nodes.some(({ stats }) => stats?.node_count === 0) ?? false;
  return (
    <Loaded from={catalog}>
      {(names) => (
        <div className="grid grid-cols-1 gap-3 lg:grid-cols-2">
          {isEmpty && names.labels.length === 0 && (
            <div className="col-span-full">
              <Notice>
                The graph is empty. Load files with <code>graphdb import</code>, or create something
                here.
              </Notice>
            </div>
          )}
          {examplesFor(names, isEmpty && names.labels.length === 0).map(({ title, statement }) => (
            <button
              key={title}
              type="button"
              className={`${CHOICE} flex flex-col`}
              onClick={() => onPick(statement)}
            >
              <span className="mb-1 font-medium">{title}</span>
              <span className={`${CODE} text-muted`}>{statement}</span>
            </button>
          ))}
        </div>
      )}
    </Loaded>
  );
}

export function PastStatements({ history, onPick }: Props & { history: History }): ReactNode {
  if (history.statements.length === 0)
    return (
      <Empty title="Nothing has been run yet">Statements are kept here, in this browser.</Empty>
    );
  return (
    <div className="grid grid-cols-1 gap-2">
      {history.statements.map((statement) => (
        <button
          key={statement}
          type="button"
          className={`${CHOICE} ${CODE}`}
          onClick={() => onPick(statement)}
        >
          {shortened(statement, 400)}
        </button>
      ))}
      <div className="text-right">
        <Button onClick={() => history.clear()}>Clear the history</Button>
      </div>
    </div>
  );
}
