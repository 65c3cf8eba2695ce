/** Generates a MATCH with quantified path patterns, or with a selector, or both. */
import { Match } from './clauses.js';
import { ExpressionWriter, type QueryContext, type Variable } from './expression-writer.js';
import { binary, call, constant, variable, type Expression } from './expressions.js';
import type { PatternWriter } from './pattern-writer.js';
import type { Element, Group, Hop, Pattern, Selector } from './patterns.js';

// prettier-ignore
const TIMES = [[0, 1], [0, 2], [1, 1], [1, 2], [1, 2], [1, 3], [2, 2], [2, 3], [0, 4], [3, 5], [0, Infinity], [1, Infinity], [1, Infinity], [2, Infinity], [1, 20]] as const;
/** `ANY k` may keep any k matches, but ours is documented to keep the shortest. */
const SELECTORS: Selector[] = [
  ...['SHORTEST 1', 'ANY SHORTEST', 'ANY'].map((text) => ({ text, count: 1, groups: false })),
  ...['SHORTEST 2', 'ANY 2 PATHS'].map((text) => ({ text, count: 2, groups: false })),
  { text: 'SHORTEST 5', count: 5, groups: false },
  ...['ALL SHORTEST', 'SHORTEST GROUP'].map((text) => ({ text, count: 1, groups: true })),
  { text: 'SHORTEST 2 GROUPS', count: 2, groups: true },
  { text: 'SHORTEST 3 PATH GROUPS', count: 3, groups: true },
];

export class RegularWriter {
  private readonly outer: Variable[];
  /** Every variable that the MATCH can see, also those that the selector leaves to chance. */
  private readonly visible: Variable[];

  constructor(
    private readonly context: QueryContext,
    private readonly patterns: PatternWriter,
    private readonly scope: Variable[],
  ) {
    this.outer = [...scope];
    this.visible = [...scope];
  }

  /** Adds to the scope the variables whose values are determined. The path is named only if `named`. */
  match(optional: boolean, named: boolean) {
    const { patterns, scope, visible, outer } = this;
    const { random } = this.context;
    const selector = random.chance(0.55) ? random.pick(SELECTORS) : undefined;
    const pattern: Pattern = { selector, start: this.end(0.8), hops: [] };
    for (let left = random.pick([1, 1, 1, 2, 2, 3]); left > 0; left--) {
      const isPlain = random.chance(pattern.hops.length > 0 || left > 1 ? 0.35 : 0.05);
      const step = isPlain ? patterns.edge(visible) : this.group();
      pattern.hops.push({
        ...step,
        to: left === 1 ? this.end(0.25) : random.chance(0.4) ? {} : this.end(0.1),
      });
    }
    const isBracketed = (hop?: Hop | Group) => hop && 'times' in hop && !hop.short;
    for (const [i, hop] of pattern.hops.entries())
      hop.to.implied = !hop.to.name && isBracketed(hop) && isBracketed(pattern.hops[i + 1]);
    const all = [pattern];
    if (!selector && random.chance(0.2)) {
      const start = { name: this.writer(visible).named('node') };
      const step = random.chance(0.5) ? patterns.edge(visible) : this.group();
      all.splice(random.int(0, 1), 0, { start, hops: [{ ...step, to: this.end(0.3) }] });
    }
    for (const each of all) this.addConditions(each);
    if (random.chance(selector ? 0.4 : 0.1)) {
      const name = patterns.fresh('p');
      pattern.inner = { name, conditions: this.conditions(visible, name, [1, 1, 2]) };
    }

    const isFree = selector && !selector.groups;
    const ends = [pattern.start.name, pattern.hops.at(-1).to.name];
    const isKnown = (each: Variable) => !isFree || ends.includes(each.name);
    scope.push(...visible.slice(outer.length).filter(isKnown));
    if (named || random.chance(0.3)) pattern.name = patterns.fresh('p');
    const after = this.conditions(scope, isFree ? undefined : pattern.name, [0, 0, 0, 1, 2]);
    if (isFree && pattern.name && random.chance(0.3)) {
      const length = call('length', variable(pattern.name));
      after.push(binary(length, random.pick(['<', '>', '=']), constant(random.int(1, 3))));
    }
    return { match: new Match(all, after, optional), pattern };
  }

  private conditions(scope: Variable[], path: string | undefined, counts: number[]) {
    const { random } = this.context;
    return Array.from({ length: random.pick(counts) }, (): Expression => {
      const writer = this.writer(scope);
      const list = writer.named('nodes', 'edges');
      if (list && random.chance(0.4)) return this.patterns.onEach(scope, variable(list));
      return path && random.chance(0.7) ? this.patterns.onPath(scope, path) : writer.predicate();
    });
  }

  /** These come last, so that they can read the variables to their right too. */
  private addConditions({ start, hops }: Pattern) {
    const { random } = this.context;
    const singles = this.visible.filter(({ type }) => type !== 'nodes' && type !== 'edges');
    const addTo = (element: Element, own: Variable[], others: Variable[]) => {
      if (!element.name || !random.chance(0.15)) return;
      element.where = random.chance(0.5)
        ? this.writer([]).sargable(element.name)
        : this.writer([...own, ...others]).predicate(0);
    };
    addTo(start, [], singles);
    for (const hop of hops) {
      addTo(hop.to, [], singles);
      if (!('times' in hop)) {
        addTo(hop, [], singles);
        continue;
      }
      const nodes = [hop.start, ...hop.hops.map(({ to }) => to)];
      const own = [
        ...nodes.map(({ name }): Variable => ({ name, type: 'node' })),
        ...hop.hops.map(({ name }): Variable => ({ name, type: 'edge' })),
      ].filter(({ name }) => name);
      const others = random.chance(0.35) ? singles : [];
      for (const element of [...nodes, ...hop.hops]) addTo(element, own, others);
      if (!hop.short && random.chance(0.4))
        hop.conditions.push(this.writer([...own, ...own, ...others]).predicate());
    }
  }

  private group(): Omit<Group, 'to'> {
    const { patterns, outer } = this;
    const { random } = this.context;
    const own: Variable[] = [];
    const short = random.chance(0.3);
    const node = (): Element => {
      if (short || random.chance(0.3)) return {};
      const earlier = random.chance(0.08) && this.writer(own).named('node');
      return earlier ? { name: earlier } : this.loosened(patterns.node(own, outer, false, 0.03));
    };
    const start = node();
    const hops = Array.from({ length: short ? 1 : random.pick([1, 1, 1, 2, 2, 3]) }, (): Hop => ({
      ...this.loosened(patterns.edge(own)),
      to: node(),
    }));
    for (const { name, type } of own)
      this.visible.push({ name, type: type === 'node' ? 'nodes' : 'edges' });
    return { start, hops, times: random.pick(TIMES), conditions: [], short };
  }

  /** A test that is made at every step would leave few matches. */
  private loosened<T extends Element>(element: T): T {
    return this.context.random.chance(0.5) ? { ...element, labels: undefined } : element;
  }

  private end(boundShare: number): Element {
    const name = this.context.random.chance(boundShare) && this.writer(this.visible).named('node');
    return name ? { name } : this.patterns.node(this.visible, this.outer, true, 0.25);
  }

  private writer(scope: Variable[]) {
    return new ExpressionWriter(this.context, scope);
  }
}
