/** An index or a constraint as the statement that makes it. */
import { cypherName } from '../../base/text.js';
import { isTypedConstraint } from '../../storage/graph/schema.js';
import type { ConstraintKind, IndexSpec } from '../../storage/graph/schema.js';

/** Gives null for a range index on all nodes, which Cypher cannot create. */
export function creationOf(
  spec: Omit<IndexSpec, 'name'> & { readonly name?: string },
  isLenient = false,
): string | null {
  const { name, label, properties, unique, form } = spec;
  const labels = form?.type === 'FULLTEXT' ? form.labels : label === null ? [] : [label];
  if (labels.length === 0) return null;
  const subject = `n:${labels.map(cypherName).join('|')}`;
  const keys = properties.map((property) => `n.${cypherName(property)}`).join(', ');
  const head = (object: string): string =>
    `CREATE ${object}${name === undefined ? '' : ` ${cypherName(name)}`}${isLenient ? ' IF NOT EXISTS' : ''} FOR`;
  if (isTypedConstraint(spec)) {
    const [from, to] = spec.form.type === 'ENDS' ? ['a', 'b'] : ['', ''];
    const pattern = spec.form.onEdges ? `(${from})-[${subject}]->(${to})` : `(${subject})`;
    return `${head('CONSTRAINT')} ${pattern} REQUIRE ${requirementOf(spec.form, keys)}`;
  }
  if (unique) return `${head('CONSTRAINT')} (${subject}) REQUIRE (${keys}) IS UNIQUE`;
  const start = `${head(`${form?.type ?? 'RANGE'} INDEX`)} (${subject}) ON`;
  if (form?.type === 'FULLTEXT') return `${start} EACH [${keys}]`;
  if (form?.type !== 'VECTOR') return `${start} (${keys})`;
  const settings = `\`vector.dimensions\`: ${form.dimensions}, \`vector.similarity_function\`: '${form.similarity}'`;
  return `${start} (${keys}) OPTIONS {indexConfig: {${settings}}}`;
}

function requirementOf(form: ConstraintKind, keys: string): string {
  switch (form.type) {
    case 'EXISTENCE':
      return `${keys} IS NOT NULL`;
    case 'TYPE':
      return `${keys} IS :: ${form.allowed.join(' | ')}`;
    case 'KEYS':
      return `ONLY (${keys})`;
    case 'ENDS':
      return Object.entries({ a: form.from, b: form.to })
        .flatMap(([end, label]) => (label === null ? [] : `${end}:${cypherName(label)}`))
        .join(' AND ');
  }
}
