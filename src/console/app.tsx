import { useEffect } from 'react';
import type { ReactNode } from 'react';
import { ApiError } from './api/request.js';
import { useCatalog, useMe } from './api/resources.js';
import { ClusterPage } from './cluster/page.js';
import { DashboardPage } from './dashboard/page.js';
import { useSamples } from './dashboard/samples.js';
import { ExplorerPage } from './explorer/page.js';
import { IndexesPage } from './indexes/page.js';
import { Navigation, PAGES } from './navigation.js';
import { QueryPage } from './query/page.js';
import { SchemaPage } from './schema/page.js';
import { SignIn } from './sign-in.js';
import { Boundary } from './ui/boundary.js';
import { Failure, Loading } from './ui/states.js';
import { useRoute } from './ui/route.js';

export function App(): ReactNode {
  const { data: me, error, refetch } = useMe();
  const isRefused = error instanceof ApiError && error.status === 401;
  return (
    <>
      {/* It stays below the form, so that a password that is changed costs nobody their work. */}
      {me && (
        <div hidden={isRefused}>
          <Console key={`${me.kind} ${me.name ?? ''}`} />
        </div>
      )}
      {isRefused && <SignIn reason={me ? error.message : undefined} />}
      {!me && !isRefused && (
        <main className="mx-auto max-w-lg p-6 pt-24">
          {error ? <Failure error={error} retry={refetch} /> : <Loading />}
        </main>
      )}
    </>
  );
}

function Console(): ReactNode {
  const route = useRoute();
  const page = PAGES.find(({ path }) => path === route.page) ?? PAGES[0];
  const samples = useSamples();
  // The catalog settles the labels' colours, so the pages that show labels at once wait for it.
  const hasColours = useCatalog().isFetched;
  useEffect(() => void (document.title = `${page.title} · graphdb`), [page]);
  return (
    <div className="flex min-h-dvh flex-col md:h-dvh md:flex-row">
      <Navigation current={page.path} />
      <main className="relative min-w-0 flex-1 p-3 md:overflow-y-auto md:p-6">
        {/* The query and its result outlast a visit to another page. */}
        <div hidden={page.path !== 'query'} className="md:h-full">
          <Boundary>
            <QueryPage />
          </Boundary>
        </div>
        <Boundary key={page.path}>
          {page.path === 'dashboard' && <DashboardPage samples={samples} />}
          {page.path === 'schema' && (hasColours ? <SchemaPage /> : <Loading />)}
          {page.path === 'explorer' && (hasColours ? <ExplorerPage route={route} /> : <Loading />)}
          {page.path === 'indexes' && (hasColours ? <IndexesPage /> : <Loading />)}
          {page.path === 'cluster' && <ClusterPage />}
        </Boundary>
      </main>
    </div>
  );
}
