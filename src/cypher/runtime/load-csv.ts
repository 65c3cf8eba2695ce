/** LOAD CSV. It holds one piece of its file at a time. */
import { GraphDbError } from '../../base/errors.js';
import type { Series } from '../../base/task.js';
import type { Value } from '../../values/value.js';
import { expectType, STRING } from '../functions/builtin.js';
import type { CsvReader } from '../host.js';
import type { StepOf } from '../planner/plan.js';
import { slotsRead } from '../planner/slot-uses.js';
import type { Batch } from './batches/batch.js';
import { ConstantVector, ValueVector } from './batches/vector.js';
import type { Context } from './context.js';
import type { Compiler } from './evaluator.js';
import { stateful, type Operator } from './pipeline.js';

type Cells = readonly (string | null)[];

/** The file that a stage is reading. */
interface Reading {
  close?: (() => void) | undefined;
}

export function loadCsv(step: StepOf<'loadCsv'>, compiler: Compiler): Operator {
  const source = compiler.expr(step.location);
  const reads = compiler.liveness.boundBefore(step, slotsRead(step));

  function* load(
    input: Batch,
    position: number,
    context: Context,
    reading: Reading,
  ): Series<Batch> {
    const { row, plan } = context;
    input.loader(reads, row)(position);
    const location = expectType(STRING, yield* source.paced(row, context));
    const file = open(location, step.delimiter, context, reading);
    let header: Cells | undefined;
    for (let piece; !(piece = yield* context.wait(file.next())).done;) {
      let records = piece.value;
      if (step.withHeaders && !header && records[0])
        [header, records] = [records[0].cells, records.slice(1)];
      for (let start = 0; start < records.length; start += plan.batchRows) {
        const some = records.slice(start, start + plan.batchRows);
        const batch = input.child(some.length);
        batch.rows.fill(position, 0, some.length);
        batch.set(step.slot, new ValueVector(some.map(({ cells }) => valueOf(cells, header))));
        batch.set(step.line, new ValueVector(some.map(({ line }) => line)));
        batch.set(step.file, new ConstantVector(location));
        context.pacer.due(some.length);
        yield batch;
        batch.release();
      }
    }
    reading.close = undefined;
  }

  return stateful(
    (): Reading => ({}),
    function* (input, context, reading) {
      for (let position = 0; position < input.size; position++)
        yield* load(input, position, context, reading);
    },
    (reading) => reading.close?.(),
  );
}

function open(
  location: string,
  delimiter: string,
  { services }: Context,
  reading: Reading,
): ReturnType<CsvReader> {
  if (!services?.readCsv) throw new GraphDbError('Forbidden', 'LOAD CSV cannot be used here.');
  const stopping = new AbortController();
  const file = services.readCsv(location, delimiter, stopping.signal);
  reading.close = () => {
    stopping.abort();
    // The run has ended, so nobody is left to hear of the abort.
    file.return().catch(() => undefined);
  };
  return file;
}

/** A column without a name is left out, and a cell that a short row lacks is null. */
function valueOf(cells: Cells, header: Cells | undefined): Value {
  if (!header) return cells;
  const map = new Map<string, Value>();
  for (const [i, name] of header.entries()) if (name !== null) map.set(name, cells[i] ?? null);
  return map;
}
