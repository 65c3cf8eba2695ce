import { useSyncExternalStore } from 'react';

/**
 * A route is written `#/page/item?label=…`. It stands after the `#`, so the server need not know
 * the pages.
 */
export interface Route {
  readonly page: string;
  readonly item: string;
  readonly query: URLSearchParams;
}

function subscribe(notify: () => void): () => void {
  addEventListener('hashchange', notify);
  return () => removeEventListener('hashchange', notify);
}

export function useRoute(): Route {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  const [, page = '', item = '', query] = /^#\/(\w*)\/?([^?]*)\??(.*)/.exec(hash) ?? [];
  return { page, item, query: new URLSearchParams(query) };
}

export function explorerLink(id: number | string | undefined, label?: string | null): string {
  const query = label ? `?${new URLSearchParams({ label }).toString()}` : '';
  return `#/explorer${id === undefined ? '' : `/${id}`}${query}`;
}

export function go(link: string): void {
  location.hash = link;
}
