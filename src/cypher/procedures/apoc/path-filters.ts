/** The small languages in which `apoc.path.*` is told which relationships to follow and which nodes to pass. */
import { GraphDbError } from '../../../base/errors.js';
import type { ExpandSpec } from '../../../graph/incident-edges.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { checkLimit } from '../../limits.js';
import { ANY, nullable, STRING } from '../../functions/builtin.js';
import { nodesIn, type Config } from './declare.js';

/** Whether a path that has reached a node is a result, and whether it goes on. */
export interface Verdict {
  readonly isResult: boolean;
  readonly continues: boolean;
}

/** How one filter sees a node. With no allowlist, every node is `allowed`. */
type Standing = 'denied' | 'terminator' | 'end' | 'allowed';

/** A name with colons, such as `A:B`, asks for all of its labels. */
type LabelFilter = Record<'+' | '-' | '/' | '>', string[][]>;

/** Such as `KNOWS>|<LIKES|NEAR`. An arrow alone stands for every type. */
function parseRelationshipFilter(text: string): ExpandSpec[] {
  const types = { out: new Set<string>(), in: new Set<string>() };
  for (const part of text.split('|')) {
    const type = part.replace(/[<>:`]/g, '').trim();
    if (!part.includes('<') || part.includes('>')) types.out.add(type);
    if (!part.includes('>') || part.includes('<')) types.in.add(type);
  }
  return (['out', 'in'] as const)
    .filter((direction) => types[direction].size > 0)
    .map((direction) => ({
      direction,
      types: types[direction].has('') ? [] : [...types[direction]],
    }));
}

/** Such as `+Person|-Bot|/City|>Country`. A name with no sign is allowed, and `*` is any. */
function parseLabelFilter(text: string): LabelFilter {
  const filter: LabelFilter = { '+': [], '-': [], '/': [], '>': [] };
  for (const part of text.split('|').map((each) => each.trim())) {
    const sign = (['+', '-', '/', '>'] as const).find((each) => part.startsWith(each));
    const labels = part
      .slice(sign ? 1 : 0)
      .split(':')
      .filter((label) => label !== '');
    if (labels.length > 0) filter[sign ?? '+'].push(labels.filter((label) => label !== '*'));
  }
  return filter;
}

function standingByLabels(filter: LabelFilter, labels: readonly string[]): Standing {
  const has = (sign: keyof LabelFilter): boolean =>
    filter[sign].some((all) => all.every((label) => labels.includes(label)));
  if (has('-')) return 'denied';
  if (has('/')) return 'terminator';
  if (has('>')) return 'end';
  return filter['+'].length === 0 || has('+') ? 'allowed' : 'denied';
}

/** The filters of one call. Commas make a sequence, whose filters take turns from one hop to the next. */
export class PathFilters {
  readonly minLevel: number;
  readonly maxLevel: number;
  readonly relationships: readonly (readonly ExpandSpec[])[];
  private readonly labels: readonly LabelFilter[];
  private readonly beginsAtStart: boolean;
  private readonly filtersStart: boolean;
  private readonly nodes: Record<Standing, ReadonlySet<number>>;
  /** Whether the labels, and whether the lists of nodes, say where a result must end. */
  private readonly namesEnds: readonly [boolean, boolean];

  constructor(
    config: Config,
    private readonly graph: GraphReader,
  ) {
    const minLevel = config.bound('minLevel', 0);
    this.minLevel = minLevel === Infinity ? 0 : minLevel;
    this.maxLevel = config.bound('maxLevel', -1);
    this.beginsAtStart = config.flag('beginSequenceAtStart', true);
    this.filtersStart = config.flag('filterStartNode', false) && this.beginsAtStart;
    const [labels, relationships] = this.stepsIn(config);
    this.labels = labels.map(parseLabelFilter);
    this.relationships = relationships.map(parseRelationshipFilter);
    const ids = (...keys: string[]): Set<number> => {
      const lists = keys.map((key) => nodesIn(config.get(key, nullable(ANY), null), graph));
      return new Set(lists.flatMap((nodes) => Array.from(nodes, ({ id }) => id)));
    };
    this.nodes = {
      allowed: ids('allowlistNodes', 'whitelistNodes'),
      denied: ids('denylistNodes', 'blacklistNodes'),
      end: ids('endNodes'),
      terminator: ids('terminatorNodes'),
    };
    this.namesEnds = [
      this.labels.some((filter) => filter['/'].length + filter['>'].length > 0),
      this.nodes.end.size + this.nodes.terminator.size > 0,
    ];
  }

  /** The position in `relationships` of the filter for the hop that leaves a node at this depth. */
  stepFrom(depth: number): number {
    const { length } = this.relationships;
    if (this.beginsAtStart || depth === 0 || length === 1) return depth % length;
    return 1 + ((depth - 1) % (length - 1));
  }

  judge(node: number, depth: number): Verdict {
    const isExempt = depth === 0 && !this.filtersStart;
    const standings = isExempt
      ? ['allowed', 'allowed']
      : [this.byLabels(node, depth), this.byId(node)];
    if (standings.includes('denied')) return { isResult: false, continues: false };
    const isDeepEnough = depth >= this.minLevel;
    return {
      isResult:
        isDeepEnough && standings.every((each, i) => each !== 'allowed' || !this.namesEnds[i]),
      continues: depth < this.maxLevel && !(isDeepEnough && standings.includes('terminator')),
    };
  }

  private byLabels(node: number, depth: number): Standing {
    const filter = this.labels[(this.beginsAtStart ? depth : depth - 1) % this.labels.length]!;
    return standingByLabels(filter, this.graph.labelsOf(node) ?? []);
  }

  private byId(node: number): Standing {
    const { nodes } = this;
    const listed = (['denied', 'terminator', 'end', 'allowed'] as const).find((each) =>
      nodes[each].has(node),
    );
    return listed ?? (nodes.allowed.size === 0 ? 'allowed' : 'denied');
  }

  private stepsIn(config: Config): [labels: string[], relationships: string[]] {
    const steps = (key: string): string[] => {
      const text = config.get(key, STRING, '');
      checkLimit('apocKeyLength', text.length);
      return text.split(',');
    };
    const sequence = steps('sequence');
    if (sequence.join('') === '') return [steps('labelFilter'), steps('relationshipFilter')];
    if (sequence.length < 2)
      throw new GraphDbError(
        'ArgumentError',
        'A sequence needs a label and a relationship filter.',
      );
    const isLabel = (i: number): boolean => (i % 2 === 0) === this.beginsAtStart;
    return [sequence.filter((_, i) => isLabel(i)), sequence.filter((_, i) => !isLabel(i))];
  }
}
