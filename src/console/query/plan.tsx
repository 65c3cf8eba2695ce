import { CornerDownRight } from 'lucide-react';
import type { ReactNode } from 'react';
import type { PlanDescription } from '../../base/reports.js';
import { duration, rounded, shortened, whole } from '../ui/format.js';
import { Table } from '../ui/layout.js';
import { Bar } from '../ui/status.js';

const INDENT_PX = 16;
const MAX_INDENTS = 16;

export function PlanTree({ plan }: { plan: PlanDescription }): ReactNode {
  const steps = stepsOf(plan, 0);
  const isProfiled = plan.timeMs !== undefined;
  const longestMs = steps.reduce((most, { step }) => Math.max(most, step.timeMs ?? 0), 0);
  return (
    <div
      tabIndex={0}
      role="group"
      aria-label="Plan"
      className="min-h-0 flex-1 overflow-y-auto -outline-offset-2"
    >
      <Table
        headings={[
          'Operator',
          'Details',
          'Estimated rows',
          ...(isProfiled ? ['Rows', 'Time'] : []),
        ]}
      >
        {steps.map(({ step, depth }, i) => (
          <tr key={i} className="tabular-nums">
            <td className="font-medium whitespace-nowrap">
              <span
                className="flex items-center gap-1.5"
                style={{ marginLeft: INDENT_PX * Math.min(Math.max(depth - 1, 0), MAX_INDENTS) }}
              >
                {depth > 0 && (
                  <CornerDownRight size={13} aria-hidden className="shrink-0 text-muted" />
                )}
                {step.operator}
              </span>
            </td>
            <td className="min-w-56 font-mono text-xs text-muted wrap-anywhere">
              {shortened(step.details, 1000)}
            </td>
            <td>{rounded(step.estimatedRows)}</td>
            {isProfiled && <td>{whole(step.rows ?? 0)}</td>}
            {isProfiled && (
              <td className="w-36 whitespace-nowrap">
                {duration(step.timeMs ?? 0)}
                <Bar share={longestMs > 0 ? (step.timeMs ?? 0) / longestMs : 0} />
              </td>
            )}
          </tr>
        ))}
      </Table>
      <p className="border-t px-4 py-2 text-xs text-muted">
        Rows flow upwards: each operator takes those of the first one indented below it.
      </p>
    </div>
  );
}

function stepsOf(step: PlanDescription, depth: number): { step: PlanDescription; depth: number }[] {
  return [{ step, depth }, ...step.children.flatMap((child) => stepsOf(child, depth + 1))];
}
