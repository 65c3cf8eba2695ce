/** Reading and changing indexes and constraints. */
import { useQuery } from '@tanstack/react-query';
import type { UseQueryResult } from '@tanstack/react-query';
import { cypherName } from '../../base/text.js';
import { quotedName, runCypher } from '../api/graph.js';
import { requestJson } from '../api/request.js';
import { LIVE_MS } from '../api/resources.js';

const CALM_MS = 10_000;

export interface Coverage {
  /** Absent for one over all nodes. */
  readonly label: string | undefined;
  readonly properties: readonly string[];
  readonly isUnique: boolean;
}

export interface Index extends Coverage {
  readonly name: string;
  readonly isReady: boolean;
  readonly percent: number;
}

interface Shown {
  readonly name: string;
  readonly state: string;
  readonly populationPercent: number;
  readonly labelsOrTypes: readonly string[] | null;
  readonly properties: readonly string[];
  readonly owningConstraint: string | null;
}

export function useIndexes(): UseQueryResult<Index[]> {
  return useQuery({
    queryKey: ['indexes'],
    refetchInterval: ({ state }) =>
      state.data?.every(({ isReady }) => isReady) === false ? LIVE_MS : CALM_MS,
    queryFn: async () => {
      const { rows } = await requestJson<{ rows: Shown[] }>('cypher', {
        method: 'POST',
        body: { query: 'SHOW INDEXES' },
        isRead: true,
      });
      return rows.map(
        ({ name, state, populationPercent, labelsOrTypes, properties, owningConstraint }) => ({
          name,
          label: labelsOrTypes?.[0],
          properties,
          isUnique: owningConstraint !== null,
          isReady: state === 'ONLINE',
          percent: populationPercent,
        }),
      );
    },
  });
}

export function coverageOf({ label, properties }: Coverage): string {
  return `${label === undefined ? '' : `:${quotedName(label)}`}(${properties.map(quotedName).join(', ')})`;
}

/** Cypher has no index without a label, and the route has none with a name. */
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

export function dropIndex({ name, isUnique }: Index): Promise<unknown> {
  return runCypher(`DROP ${isUnique ? 'CONSTRAINT' : 'INDEX'} ${cypherName(name)}`);
}

export function rebuildIndex({ name }: Index): Promise<unknown> {
  return requestJson(`indexes/${encodeURIComponent(name)}/reindex`, { method: 'POST' });
}
