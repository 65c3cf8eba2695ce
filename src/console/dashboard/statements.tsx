/** The statements that are running, and those that were slow. */
import { useState } from 'react';
import type { ReactNode } from 'react';
import { requestJson } from '../api/request.js';
import { LIVE_MS, useResource } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { Confirm } from '../ui/dialog.js';
import { duration, shortened, whole } from '../ui/format.js';
import { Card, Table } from '../ui/layout.js';
import { Paged } from '../ui/paged.js';
import { Empty, Loaded } from '../ui/states.js';

const PER_PAGE = 5;
const CODE = 'w-full min-w-56 font-mono text-xs wrap-anywhere';

interface Running {
  readonly id: string;
  readonly node_id: string;
  readonly username: string;
  readonly query: string;
  readonly elapsed_ms: number;
  readonly status: string;
}

interface Slow {
  readonly query: string;
  readonly duration_ms: number;
  readonly rows: number;
  readonly timestamp: string;
}

export function RunningStatements(): ReactNode {
  const running = useResource<{ transactions: Running[] }>('transactions', LIVE_MS);
  const [doomed, setDoomed] = useState<Running>();
  const rowOf = (statement: Running): ReactNode => (
    <tr key={statement.id} className="whitespace-nowrap">
      <td className={`${CODE} whitespace-normal`}>{shortened(statement.query, 300)}</td>
      <td>{statement.username || '–'}</td>
      <td>{statement.node_id || '–'}</td>
      <td className="tabular-nums">{duration(statement.elapsed_ms)}</td>
      <td className="actions">
        <Button isBusy={statement.status === 'Terminating'} onClick={() => setDoomed(statement)}>
          Terminate
        </Button>
      </td>
    </tr>
  );
  return (
    <Card title="Running queries" aside="On all nodes">
      <Loaded from={running}>
        {({ transactions }) =>
          transactions.length === 0 ? (
            <Empty title="Nothing is running">
              A query that takes a while appears here, and can be terminated.
            </Empty>
          ) : (
            <Paged items={transactions} perPage={PER_PAGE} noun="Queries">
              {(page) => (
                <Table headings={['Query', 'User', 'Node', 'For', '']}>{page.map(rowOf)}</Table>
              )}
            </Paged>
          )
        }
      </Loaded>
      {doomed && (
        <Confirm
          title="Terminate this query?"
          verb="Terminate"
          isDangerous
          action={() =>
            requestJson(`transactions/${encodeURIComponent(doomed.id)}`, { method: 'DELETE' })
          }
          onClose={() => setDoomed(undefined)}
        >
          <p className={CODE}>{doomed.query}</p>
          <p>Its client gets an error, and nothing of it is written.</p>
        </Confirm>
      )}
    </Card>
  );
}

export function SlowStatements(): ReactNode {
  const slow = useResource<{ queries: Slow[] }>('slow-queries', LIVE_MS);
  const rowOf = ({ query, duration_ms, rows, timestamp }: Slow, i: number): ReactNode => (
    <tr key={i} className="whitespace-nowrap tabular-nums">
      <td className={`${CODE} whitespace-normal`}>{shortened(query, 300)}</td>
      <td>{duration(duration_ms)}</td>
      <td>{whole(rows)}</td>
      <td className="text-muted">{new Date(timestamp).toLocaleString()}</td>
    </tr>
  );
  return (
    <Card title="Slow queries" aside="The last 50 on this node. Writes are listed on the leader.">
      <Loaded from={slow}>
        {({ queries }) =>
          queries.length === 0 ? (
            <Empty title="No slow queries">
              Those that take longer than <code>--slow-query</code> are listed here.
            </Empty>
          ) : (
            <Paged items={queries} perPage={PER_PAGE} noun="Queries">
              {(page) => (
                <Table headings={['Query', 'Time', 'Rows', 'When']}>{page.map(rowOf)}</Table>
              )}
            </Paged>
          )
        }
      </Loaded>
    </Card>
  );
}
