/** What the pages read from the node, and how often each is read again. */
import { QueryCache, QueryClient, useMutation, useQuery } from '@tanstack/react-query';
import type { UseMutationResult, UseQueryResult } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { noteLabels } from '../ui/colours.js';
import { ApiError, requestJson, unreachable } from './request.js';

export const LIVE_MS = 2000;
export const CLUSTER_MS = 1000;
/**
 * The node waits 1.2 s for a frozen member, so only a longer silence means that the node itself is
 * stuck.
 */
const CLUSTER_OVERDUE_MS = 1700;
const CALM_MS = 15_000;
const ROLES = ['reader', 'writer', 'admin'] as const;

export const resources: QueryClient = new QueryClient({
  // The browser's idea of being offline says nothing about a node on this machine.
  defaultOptions: {
    queries: { retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
  queryCache: new QueryCache({
    onSuccess: (data, { queryKey }) => {
      if (queryKey[0] === 'catalog') noteLabels((data as Catalog).labels.map(({ name }) => name));
    },
    onError: (error, { queryKey }) => {
      const isRefused = error instanceof ApiError && error.status === 401;
      if (isRefused && queryKey[0] !== 'me') void resources.refetchQueries({ queryKey: ['me'] });
    },
  }),
});

export interface Me {
  readonly kind: string;
  readonly name?: string;
  readonly role: (typeof ROLES)[number];
}

export interface Counted {
  readonly name: string;
  readonly count: number;
}

export interface Catalog {
  readonly labels: readonly Counted[];
  readonly types: readonly Counted[];
  readonly keys: readonly string[];
  readonly functions: readonly string[];
  readonly procedures: readonly string[];
  readonly truncated: boolean;
}

export interface Stats {
  readonly node_count: number;
  readonly edge_count: number;
  readonly shard_count: number;
  readonly disk_size_bytes: number;
}

export interface MemberReport {
  readonly node_id: string;
  readonly role: 'standalone' | 'leader' | 'follower' | 'unknown';
  readonly status: 'ok' | 'readonly' | 'unavailable' | 'unreachable';
  readonly membership?: 'voter' | 'learner' | 'replica';
  readonly http_addr: string;
  readonly reason?: string;
  readonly error?: string;
  readonly term?: number;
  readonly stats?: Stats | null;
  readonly replication?: { readonly applied_lsn: number; readonly wal_last_lsn: number };
  readonly metrics?: Readonly<Record<string, number>>;
}

export interface Cluster {
  readonly mode: 'cluster' | 'standalone';
  readonly self: string;
  readonly nodes: readonly MemberReport[];
}

/** Polling stops once the credentials are refused, since each try would count as a failed login. */
export function useResource<Reply>(path: string, everyMs: number): UseQueryResult<Reply> {
  return useQuery({
    queryKey: [path],
    queryFn: () => requestJson<Reply>(path),
    staleTime: LIVE_MS,
    refetchInterval: ({ state: { error } }) =>
      error instanceof ApiError && error.status === 401 ? false : everyMs,
  });
}

export function useMe(): UseQueryResult<Me> {
  // A query that has never succeeded loses its error while it runs again, which would hide the
  // sign-in form.
  return useQuery({
    queryKey: ['me'],
    queryFn: () => requestJson<Me>('me'),
    retryOnMount: false,
    refetchOnWindowFocus: ({ state }) => state.data !== undefined,
    refetchInterval: ({ state }) => (state.error ? false : CALM_MS),
    staleTime: CALM_MS,
  });
}

/** A reply that is overdue counts as an error until it comes. It is still waited for, as the link may be slow. */
export function useCluster(): Pick<UseQueryResult<Cluster>, 'data' | 'error' | 'dataUpdatedAt'> {
  const { data, error, dataUpdatedAt, isFetching } = useResource<Cluster>(
    'cluster/nodes',
    CLUSTER_MS,
  );
  const isOverdue = useHasLasted(isFetching && data !== undefined, CLUSTER_OVERDUE_MS);
  return { data, dataUpdatedAt, error: error ?? (isOverdue ? unreachable() : null) };
}

function useHasLasted(holds: boolean, durationMs: number): boolean {
  const [hasLasted, setHasLasted] = useState(false);
  useEffect(() => {
    if (!holds) return undefined;
    const timer = setTimeout(() => setHasLasted(true), durationMs);
    return () => {
      clearTimeout(timer);
      setHasLasted(false);
    };
  }, [holds, durationMs]);
  return holds && hasLasted;
}

export function useCatalog(): UseQueryResult<Catalog> {
  return useResource('catalog', CALM_MS);
}

/** Why the user may not do what needs this role, if they may not. */
export function useRefusal(needed: Me['role']): string | undefined {
  const role = useMe().data?.role ?? 'reader';
  return ROLES.indexOf(role) < ROLES.indexOf(needed) ? `This needs the role ${needed}.` : undefined;
}

/** A write, after which all that is shown is read again. */
export function useChange(
  change: () => Promise<unknown>,
  onDone?: () => void,
): UseMutationResult<unknown, Error, void> {
  return useMutation({
    mutationFn: change,
    onSuccess: onDone,
    onSettled: () => void resources.invalidateQueries(),
  });
}
