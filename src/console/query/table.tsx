import { Maximize2 } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { textOf } from '../../values/spreadsheet.js';
import { isList, isMap } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { entityIn } from '../api/graph.js';
import type { Result } from '../api/graph.js';
import { Dialog } from '../ui/dialog.js';
import { shortened, whole } from '../ui/format.js';
import { Paged } from '../ui/paged.js';
import { explorerLink } from '../ui/route.js';
import { Labels, Properties, ValueText } from '../ui/values.js';

const ROWS_PER_PAGE = 100;
const CELLS_PER_PAGE = 1000;
const MAX_COLUMNS = 50;
const CELL_LENGTH = 160;
/** Shorter text is not wrapped, or many columns would make every row tall. */
const LINE_LENGTH = 40;
const WHOLE_LENGTH = 100_000;

export function ResultTable({ result }: { result: Result }): ReactNode {
  const columns = result.columns.slice(0, MAX_COLUMNS);
  const leftOut = result.columns.length - columns.length;
  const [opened, setOpened] = useState<readonly [column: string, value: Value]>();
  return (
    <>
      <Paged
        items={result.rows}
        perPage={Math.min(ROWS_PER_PAGE, Math.floor(CELLS_PER_PAGE / columns.length))}
        noun="Rows"
        remark={
          leftOut > 0 ? `${whole(leftOut)} more columns are only in the download.` : undefined
        }
      >
        {(rows, first) => (
          <div
            key={first}
            tabIndex={0}
            role="group"
            aria-label="Rows"
            className="relative min-h-0 flex-1 overflow-auto -outline-offset-2"
          >
            <table className="data-table">
              <thead className="sticky top-0 z-10">
                <tr>
                  {columns.map((name) => (
                    <th key={name}>{shortened(name, 60)}</th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {rows.map((row, i) => (
                  <tr key={i} className="align-top hover:bg-sunken/60">
                    {columns.map((name) => (
                      <Cell
                        key={name}
                        value={row.get(name) ?? null}
                        onOpen={(value) => setOpened([name, value])}
                      />
                    ))}
                  </tr>
                ))}
              </tbody>
            </table>
          </div>
        )}
      </Paged>
      {opened && (
        <Dialog title={shortened(opened[0], 60)} isWide onClose={() => setOpened(undefined)}>
          <WholeValue value={opened[1]} />
        </Dialog>
      )}
    </>
  );
}

function Cell({ value, onOpen }: { value: Value; onOpen: (value: Value) => void }): ReactNode {
  const isLong = typeof value === 'string' && value.length > LINE_LENGTH;
  const mayBeCut =
    isList(value) || isMap(value) || (typeof value === 'string' && value.length > CELL_LENGTH);
  return (
    <td className={mayBeCut || isLong ? 'min-w-64 wrap-anywhere' : 'whitespace-nowrap'}>
      <ValueText value={value} length={CELL_LENGTH} />
      {mayBeCut && (
        <button
          type="button"
          aria-label="Show the whole value"
          title="Show the whole value"
          className="ml-1 rounded p-1 align-middle text-muted hover:text-accent"
          onClick={() => onOpen(value)}
        >
          <Maximize2 size={12} aria-hidden />
        </button>
      )}
    </td>
  );
}

function WholeValue({ value }: { value: Value }): ReactNode {
  const entity = entityIn(value);
  if (entity) {
    return (
      <div className="grid grid-cols-1 gap-3">
        {entity.kind === 'node' ? (
          <Labels names={entity.labels} />
        ) : (
          <b className="wrap-anywhere">{entity.type}</b>
        )}
        <Properties props={entity.props} />
        <a className="link" href={explorerLink(entity.kind === 'node' ? entity.id : entity.from)}>
          Open in Explorer
        </a>
      </div>
    );
  }
  const text = textOf(value);
  return (
    <>
      <pre className="font-mono text-[13px] whitespace-pre-wrap wrap-anywhere">
        {shortened(text, WHOLE_LENGTH)}
      </pre>
      {text.length > WHOLE_LENGTH && (
        <p className="mt-3 text-warn">
          The other {whole(text.length - WHOLE_LENGTH)} characters are only in the download.
        </p>
      )}
    </>
  );
}
