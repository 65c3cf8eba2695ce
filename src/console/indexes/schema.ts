/** Reading and changing indexes and constraints. */
import { useQuery } from '@tanstack/react-query';
import type { UseQueryResult } from '@tanstack/react-query';
import { cypherName } from '../../base/text.js';
import { quotedName, runCypher } from '../api/graph.js';
import { requestJson } from '../api/request.js';
import { LIVE_MS } from '../api/resources.js';

const CALM_MS = 10_000;
const KINDS: Readonly<Record<string, string>> = {
  TEXT: 'Text',
  LOOKUP: 'Lookup',
  FULLTEXT: 'Full text',
  POINT: 'Point',
};

export interface Coverage {
  /** An index over all nodes has no label. */
  readonly label: string | undefined;
  readonly properties: readonly string[];
  readonly isUnique: boolean;
}

export interface Index extends Coverage {
  readonly name: string;
  /** In a few words: what it is for, or what it asks. */
  readonly kind: string;
  readonly labels: readonly string[];
  readonly isOnEdges: boolean;
  readonly isConstraint: boolean;
  readonly isReady: boolean;
  readonly percent: number;
}

/** A row of SHOW INDEXES or of SHOW CONSTRAINTS. */
interface Shown {
  readonly name: string;
  readonly type: string;
  readonly entityType: string;
  readonly labelsOrTypes: readonly string[] | null;
  readonly properties: readonly string[] | null;
  readonly createStatement: string | null;
  readonly state?: string;
  readonly populationPercent?: number;
  readonly owningConstraint?: string | null;
  readonly ownedIndex?: string | null;
  readonly options?: {
    readonly indexConfig: Readonly<Record<string, string | number | undefined>>;
  };
  readonly propertyType?: string | null;
}

/**
 * Each refresh runs two statements, which would show in the dashboard's charts. `calmMs` lets that
 * page refresh less often.
 */
export function useIndexes(calmMs: number | false = CALM_MS): UseQueryResult<Index[]> {
  return useQuery({
    queryKey: ['indexes'],
    refetchInterval: ({ state }) =>
      state.data?.every(({ isReady }) => isReady) === false ? LIVE_MS : calmMs,
    queryFn: async () => {
      const [indexes, constraints] = await Promise.all([show('INDEXES'), show('CONSTRAINTS')]);
      return [...indexes, ...constraints.filter(({ ownedIndex }) => !ownedIndex)].map(indexOf);
    },
  });
}

async function show(what: string): Promise<Shown[]> {
  const body = { query: `SHOW ${what}` };
  return (await requestJson<{ rows: Shown[] }>('cypher', { method: 'POST', body, isRead: true }))
    .rows;
}

function indexOf(shown: Shown): Index {
  const {
    name,
    state,
    populationPercent = 100,
    labelsOrTypes,
    properties,
    owningConstraint,
  } = shown;
  const isUnique = Boolean(owningConstraint);
  return {
    name,
    kind: kindOf(shown),
    label: labelsOrTypes?.[0],
    labels: labelsOrTypes ?? [],
    properties: properties ?? [],
    isUnique,
    isOnEdges: shown.entityType !== 'NODE',
    isConstraint: isUnique || state === undefined,
    isReady: state !== 'POPULATING',
    percent: populationPercent,
  };
}

function kindOf(shown: Shown): string {
  const { type, entityType, options, propertyType, createStatement, owningConstraint } = shown;
  const where = entityType === 'NODE' ? '' : ', on edges';
  if (owningConstraint) return `${createStatement!.endsWith(' KEY') ? 'Key' : 'Unique'}${where}`;
  if (type.endsWith('EXISTENCE')) return `Required${where}`;
  if (type.endsWith('TYPE')) return `${propertyType!}${where}`;
  if (type.endsWith('KEYS')) return `No other properties${where}`;
  if (type.endsWith('ENDS'))
    return `Ends: (a)→(b) with ${createStatement!.replace(/^.*->\(b\) REQUIRE |`/gs, '')}`;
  if (type !== 'VECTOR') return `${KINDS[type] ?? 'Range'}${where}`;
  const { 'vector.dimensions': dimensions, 'vector.similarity_function': similarity } =
    options!.indexConfig;
  return `Vector of ${dimensions ?? 'any length'}, ${String(similarity).toLowerCase()}${where}`;
}

export function coverageOf({ label, properties }: Coverage): string {
  return `${label === undefined ? '' : `:${quotedName(label)}`}(${properties.map(quotedName).join(', ')})`;
}

/**
 * Cypher cannot create an index without a label, and the HTTP route cannot name one, so both are
 * needed.
 */
export function createIndex(
  { label, properties, isUnique }: Coverage,
  name: string,
): Promise<unknown> {
  if (label === undefined) {
    if (name !== '')
      throw new Error('An index on all nodes is named after its properties. Leave the name empty.');
    return requestJson('indexes', { method: 'POST', body: { properties } });
  }
  const keys = properties.map((key) => `n.${quotedName(key)}`).join(', ');
  const start = `${name && cypherName(name)} FOR (n:${quotedName(label)})`;
  return runCypher(
    isUnique
      ? `CREATE CONSTRAINT ${start} REQUIRE (${keys}) IS UNIQUE`
      : `CREATE INDEX ${start} ON (${keys})`,
  );
}

export function dropIndex({ name, isConstraint }: Index): Promise<unknown> {
  return runCypher(`DROP ${isConstraint ? 'CONSTRAINT' : 'INDEX'} ${cypherName(name)}`);
}

export function rebuildIndex({ name }: Index): Promise<unknown> {
  return requestJson(`indexes/${encodeURIComponent(name)}/reindex`, { method: 'POST' });
}
