/** Generates SET, INSERT and CREATE for one node or edge, whose values come from that alone. */
import { ExpressionWriter, type QueryContext, type Variable } from './expression-writer.js';
import { constant, property, type Expression } from './expressions.js';
import { LABELS, TYPES } from './history.js';
import { insert, set, setLabels, setProperties, setProperty, type NewEntity } from './updates.js';

/** Each key keeps its type, on which the expressions of later clauses rely. */
const TYPE_OF_KEY = { s: 'string', u: 'string', m: 'any', g: 'any', b: 'boolean' } as const;
const KEYS = Object.keys(TYPE_OF_KEY) as (keyof typeof TYPE_OF_KEY)[];
const PARTNERS = { s: 'u', u: 's', m: 'g', g: 'm', b: 'b' };

export class UpdateWriter {
  private readonly writer: ExpressionWriter;

  constructor(
    private readonly context: QueryContext,
    private readonly target: Variable,
  ) {
    // A subquery could see what was written for an earlier row.
    const subquery = (_, type) => this.writer.leaf(type);
    this.writer = new ExpressionWriter({ ...context, subquery }, [target]);
  }

  /** Only one of them makes anything, since the IDs would otherwise depend on how their rows interleave. */
  clauses() {
    const { random } = this.context;
    const sets = Array.from({ length: random.int(1, 2) }, () =>
      set(Array.from({ length: random.int(2, 4) }, () => this.assignment())),
    );
    if (this.target.type === 'edge' || random.chance(0.5)) return sets;
    return sets.toSpliced(random.int(0, sets.length), random.int(0, 1), this.creation());
  }

  private creation() {
    const { random } = this.context;
    const { name } = this.target;
    const word = random.pick(['INSERT', 'INSERT', 'CREATE'] as const);
    const [edge, node] = [this.entity(word, 'edge'), this.entity(word, 'node')];
    return insert(word, name, random.chance(0.5), edge, node);
  }

  private assignment() {
    const { random } = this.context;
    const { name, type } = this.target;
    const [key, value] = this.entry();
    if (type === 'node' && random.chance(0.15)) return setLabels(name, this.writer.names(LABELS));
    if (random.chance(0.2)) return setProperties(name, [[key, value]]);
    const written = random.chance(0.7) ? `.${key}` : `[${this.writer.given(key).text}]`;
    return setProperty(name, written, key, value);
  }

  private entry(): [string, Expression] {
    const { random } = this.context;
    const key = random.pick(KEYS);
    if (random.chance(0.5)) return [key, property(this.target.name, PARTNERS[key])];
    // The naive order knows only one map, and lists are no deeper than one level.
    const type = TYPE_OF_KEY[key];
    return [key, type === 'any' ? this.writer.leaf(type) : this.writer.of(type)];
  }

  /** INSERT takes no dynamic labels. */
  private entity(word: 'INSERT' | 'CREATE', kind: Variable['type']): NewEntity {
    const { random } = this.context;
    const entries = random.chance(0.8) ? [this.entry()] : [];
    if (word === 'CREATE') {
      const names = kind === 'node' ? this.writer.names(LABELS) : this.writer.name(TYPES);
      return { head: `:$(${names.text})`, names, entries };
    }
    const names = kind === 'node' ? random.pick([['A'], ['B', 'C']]) : [random.pick(TYPES)];
    return { head: random.pick([':', 'IS ']) + names.join('&'), names: constant(names), entries };
  }
}
