/**
 * The source's indexes and constraints, as the lines of an export. They are made from the columns of `SHOW`,
 * and not from its statements, so that nothing which another server wrote is run here.
 */
import type { Session } from 'neo4j-driver-lite';
import { quote } from '../../../base/errors.js';
import { ANALYZER_NAMES } from '../../../storage/indexes/analysis/analyzers.js';

interface Shown {
  name: string;
  type: string;
  entityType: string;
  labelsOrTypes: string[] | null;
  properties: string[] | null;
  owningConstraint?: string | null;
  propertyType?: string | null;
  options?: { indexConfig?: Record<string, unknown> } | null;
}

interface Kind {
  readonly unique?: boolean;
  readonly form?: object | undefined;
}

export async function schemaLines(
  session: Session,
  note: (text: string) => void,
): Promise<string[]> {
  const shown = async (what: string): Promise<Shown[]> =>
    (await session.run<Shown>(`SHOW ${what} YIELD *`)).records.map((record) => record.toObject());
  // Labels and types are always indexed here, and a constraint brings its own index.
  const indexes = (await shown('INDEXES')).filter(
    ({ type, owningConstraint }) => type !== 'LOOKUP' && !owningConstraint,
  );
  return [...indexes, ...(await shown('CONSTRAINTS'))].flatMap((row) => {
    const { name, type, labelsOrTypes, properties } = row;
    const kind = kindOf(row, note);
    if (!kind) note(`${quote(name)} is not copied, since it is of the kind ${quote(type)}.`);
    const label = type === 'FULLTEXT' ? null : (labelsOrTypes?.[0] ?? null);
    return kind
      ? `${JSON.stringify({ type: 'index', name, label, properties, unique: false, ...kind })}\n`
      : [];
  });
}

function kindOf(row: Shown, note: (text: string) => void): Kind | undefined {
  const { type, entityType, labelsOrTypes: labels, propertyType, options } = row;
  const onEdges = entityType === 'RELATIONSHIP';
  const range = onEdges ? { type: 'RANGE', onEdges } : undefined;
  const setting = (name: string): unknown => options?.indexConfig?.[name] ?? undefined;
  if (type === 'RANGE') return { form: range };
  if (type === 'TEXT' || type === 'POINT') return { form: { type, onEdges } };
  if (type === 'FULLTEXT') {
    const wanted = setting('fulltext.analyzer') as string | undefined;
    const analyzer = ANALYZER_NAMES.find((name) => name === wanted);
    if (wanted && !analyzer)
      note(
        `${quote(row.name)} gets the default analyzer, since there is no ${quote(wanted)} here.`,
      );
    return { form: { type, onEdges, labels, analyzer } };
  }
  if (type === 'VECTOR') {
    const dimensions = Number(setting('vector.dimensions')) || undefined;
    const similarity = (
      (setting('vector.similarity_function') as string | undefined) ?? 'cosine'
    ).toLowerCase();
    return { form: { type, onEdges, dimensions, similarity } };
  }
  if (type.endsWith('UNIQUENESS')) return { unique: true, form: range };
  if (/^(NODE|RELATIONSHIP)_KEY$/.test(type))
    return { unique: true, form: { type: 'KEY', onEdges } };
  if (type.endsWith('_PROPERTY_EXISTENCE')) return { form: { type: 'EXISTENCE', onEdges } };
  if (type.endsWith('_PROPERTY_TYPE'))
    return { form: { type: 'TYPE', onEdges, allowed: propertyType?.split(' | ') } };
  return undefined;
}
