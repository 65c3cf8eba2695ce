/** How a node or an edge can break a typed constraint. Transactions and `fsck` both go by this. */
import { quote } from '../../base/errors.js';
import { hasTypeAmong, typeNameOf } from '../../values/type-names.js';
import { Node } from '../../values/value.js';
import type { Edge } from '../../values/value.js';
import type { GraphReader } from './graph-reader.js';
import type { Constraint } from './schema.js';

/** Undefined if it keeps to the constraint, whose label or type it must have. */
export function faultAgainst(
  graph: GraphReader,
  constraint: Constraint,
  record: Node | Edge,
): string | undefined {
  const fault = faultIn(graph, constraint, record);
  const subject =
    record instanceof Node ? `node ${record.id} with the label` : `edge ${record.id} of the type`;
  return fault && `${subject} ${quote(constraint.label)} ${fault}`;
}

function faultIn(
  graph: GraphReader,
  { form, properties }: Constraint,
  record: Node | Edge,
): string | undefined {
  const { props } = record;
  const [key = ''] = properties;
  switch (form.type) {
    case 'EXISTENCE':
      return props.has(key) ? undefined : `must have the property ${quote(key)}`;
    case 'TYPE': {
      const value = props.get(key);
      if (value === undefined || hasTypeAmong(value, form.allowed)) return undefined;
      return `must have ${form.allowed.join(' or ')} in the property ${quote(key)}, not ${typeNameOf(value)}`;
    }
    case 'KEYS': {
      const stranger = [...props.keys()].find((each) => !properties.includes(each));
      return stranger === undefined ? undefined : `cannot have the property ${quote(stranger)}`;
    }
    case 'ENDS': {
      const end = (['from', 'to'] as const).find((side) => {
        const label = form[side];
        return label !== null && !graph.labelsOf((record as Edge)[side])?.includes(label);
      });
      return (
        end &&
        `must go ${end} a node with the label ${quote(form[end]!)}, and node ${(record as Edge)[end]} lacks it`
      );
    }
  }
}
