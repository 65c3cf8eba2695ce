/** An index or a constraint as the statement that makes it. */
import { cypherName } from '../../base/text.js';
import { indexTypeOf, isOnEdges, isTypedConstraint } from '../../storage/graph/schema.js';
import type { ConstraintKind, IndexSpec } from '../../storage/graph/schema.js';

/** Gives null for a range index on all nodes, which Cypher cannot create. */
export function creationOf(
  spec: Omit<IndexSpec, 'name'> & { readonly name?: string },
  isLenient = false,
): string | null {
  const { name, label, properties, unique, form } = spec;
  const labels = form?.type === 'FULLTEXT' ? form.labels : label === null ? [] : [label];
  const onEdges = isOnEdges(spec);
  const head = (object: string): string =>
    `CREATE ${object}${name === undefined ? '' : ` ${cypherName(name)}`}${isLenient ? ' IF NOT EXISTS' : ''} FOR`;
  if (form?.type === 'LOOKUP')
    return `${head('LOOKUP INDEX')} ${onEdges ? '()-[n]-() ON EACH type(n)' : '(n) ON EACH labels(n)'}`;
  if (labels.length === 0) return null;
  const subject = `n:${labels.map(cypherName).join('|')}`;
  const [from, to] = form?.type === 'ENDS' ? ['a', 'b'] : ['', ''];
  const pattern = onEdges ? `(${from})-[${subject}]->(${to})` : `(${subject})`;
  const keys = properties.map((property) => `n.${cypherName(property)}`).join(', ');
  if (isTypedConstraint(spec))
    return `${head('CONSTRAINT')} ${pattern} REQUIRE ${requirementOf(spec.form, keys)}`;
  if (unique) {
    const requirement =
      form?.type === 'KEY' ? `${onEdges ? 'RELATIONSHIP' : 'NODE'} KEY` : 'UNIQUE';
    return `${head('CONSTRAINT')} ${pattern} REQUIRE (${keys}) IS ${requirement}`;
  }
  const start = `${head(`${indexTypeOf(spec)} INDEX`)} ${pattern} ON`;
  if (form?.type === 'FULLTEXT') {
    const options = ` OPTIONS {indexConfig: {\`fulltext.analyzer\`: '${form.analyzer ?? ''}'}}`;
    return `${start} EACH [${keys}]${form.analyzer === undefined ? '' : options}`;
  }
  if (form?.type !== 'VECTOR') return `${start} (${keys})`;
  const size = form.dimensions === null ? '' : `\`vector.dimensions\`: ${form.dimensions}, `;
  const settings = `${size}\`vector.similarity_function\`: '${form.similarity}'`;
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
