/** `apoc.meta.nodeTypeProperties` and `relTypeProperties`: how often a sample has each property, by whole sets of labels. */
import { forEach, type Series } from '../../../base/task.js';
import { checkNodeCount } from '../../../graph/algorithms/scope.js';
import { compareStrings } from '../../../values/compare.js';
import {
  isList,
  typeOf,
  type Value,
  type ValueList,
  type ValueMap,
} from '../../../values/value.js';
import type { Environment } from '../../functions/builtin.js';
import { checkLimit } from '../../limits.js';
import { quoted } from '../../semantics/batch-statement.js';
import type { Procedure } from '../procedure.js';
import { CONFIG, reading } from './declare.js';
import { rulesFor } from './meta.js';
import { Sample } from './sample.js';
import { entryOf } from './survey.js';

// prettier-ignore
const COUNTS = {
  propertyName: 'STRING', propertyTypes: 'LIST', mandatory: 'BOOLEAN', propertyObservations: 'INTEGER',
  totalObservations: 'INTEGER',
} as const;

interface Group {
  /** The first columns of the group's rows. */
  readonly head: ValueList;
  readonly isMandatory: (key: string) => boolean;
  readonly properties: Map<string, { readonly types: Set<string>; count: number }>;
  count: number;
}

function javaTypeOf(value: Value): string {
  if (isList(value)) return `${javaTypeOf(value[0] ?? '')}Array`;
  const type = typeOf(value);
  return type === 'Integer' ? 'Long' : type === 'Float' ? 'Double' : type;
}

class Tally {
  private readonly groups = new Map<string, Group>();
  private size = 0;

  add(head: ValueList, record: ValueMap, isMandatory: Group['isMandatory']): void {
    const group = entryOf(this.groups, JSON.stringify(head), (): Group => {
      checkLimit('surveyed', ++this.size);
      return { head, isMandatory, properties: new Map(), count: 0 };
    });
    group.count++;
    for (const [key, value] of record) {
      const seen = entryOf(group.properties, key, () => {
        checkLimit('surveyed', ++this.size);
        return { types: new Set<string>(), count: 0 };
      });
      seen.types.add(javaTypeOf(value));
      seen.count++;
    }
  }

  *rows(): Series<ValueList> {
    for (const { head, isMandatory, properties, count: total } of this.groups.values()) {
      if (properties.size === 0) yield [...head, null, null, false, 0, total];
      for (const [key, { types, count }] of properties)
        yield [...head, key, [...types], isMandatory(key), count, total];
    }
  }
}

function nameOf(labels: readonly string[]): string {
  return labels.map((label) => `:${quoted(label)}`).join('');
}

function* ofNodes([config]: readonly [ValueMap], environment: Environment): Series<ValueList> {
  const [sample, tally] = [new Sample(config, environment), new Tally()];
  // A node is in the sample of each of its labels, but counts once.
  const seen = new Set<number>();
  for (const label of yield* sample.names('labels')) {
    yield* forEach(sample.nodes(label), (node) => {
      const labels = node.labels.toSorted(compareStrings);
      if (seen.has(node.id) || labels.some((each) => sample.excludes(each))) return;
      if (labels.length > 1) checkNodeCount(seen.add(node.id));
      tally.add([nameOf(labels), labels], node.props, (key) =>
        labels.some((each) => rulesFor(environment.graph, 'node', each, key).existence),
      );
    });
  }
  yield* tally.rows();
}

function* ofEdges([config]: readonly [ValueMap], environment: Environment): Series<ValueList> {
  const { graph } = environment;
  const [sample, tally] = [new Sample(config, environment), new Tally()];
  for (const type of yield* sample.names('types')) {
    const isMandatory = (key: string): boolean =>
      rulesFor(graph, 'relationship', type, key).existence;
    yield* forEach(sample.edges(type), ({ from, to, props }) => {
      const ends = [from, to].map((end) => (graph.labelsOf(end) ?? []).toSorted(compareStrings));
      if (!ends.flat().some((label) => sample.excludes(label)))
        tally.add([nameOf([type]), ...ends], props, isMandatory);
    });
  }
  yield* tally.rows();
}

export const TYPE_PROPERTY_PROCEDURES: readonly Procedure[] = [
  reading(
    'apoc.meta.nodeTypeProperties',
    [CONFIG],
    { nodeType: 'STRING', nodeLabels: 'LIST', ...COUNTS },
    ofNodes,
  ),
  reading(
    'apoc.meta.relTypeProperties',
    [CONFIG],
    { relType: 'STRING', sourceNodeLabels: 'LIST', targetNodeLabels: 'LIST', ...COUNTS },
    ofEdges,
  ),
];
