import { openApiDocument } from '../openapi.js';
import type { Route } from '../service.js';
import { mapOf } from '../shapes.js';
import { ACCOUNT_ROUTES } from './accounts.js';
import { BULK_ROUTE } from './bulk.js';
import { CATALOG_ROUTE, SUMMARY_ROUTE } from './catalog.js';
import { CHANGES_ROUTE } from './changes.js';
import { CLUSTER_ROUTES } from './cluster.js';
import { CYPHER_ROUTES } from './cypher.js';
import { GRAPH_ROUTES } from './graph.js';
import { IMPORT_FILE_ROUTE } from './import-files.js';
import { OPERATIONS_ROUTES } from './operations.js';
import { SCHEMA_ROUTES } from './schema.js';
import { TRANSACTION_ROUTES } from './transactions.js';
import { WRITE_ROUTES } from './write.js';

const DOCUMENT: Route = {
  method: 'GET',
  url: '/api/openapi.json',
  access: 'reader',
  summary: 'This document',
  reply: mapOf({}),
  handle: () => ({ body: openApiDocument(GROUPS) }),
};

const GROUPS: Readonly<Record<string, readonly Route[]>> = {
  Graph: [...GRAPH_ROUTES, BULK_ROUTE, CHANGES_ROUTE],
  Cypher: [...CYPHER_ROUTES, ...TRANSACTION_ROUTES],
  Schema: [...SCHEMA_ROUTES, CATALOG_ROUTE, SUMMARY_ROUTE],
  Accounts: ACCOUNT_ROUTES,
  Operations: [...OPERATIONS_ROUTES, DOCUMENT],
  Cluster: [...CLUSTER_ROUTES, ...WRITE_ROUTES, IMPORT_FILE_ROUTE],
};

/** For every GET outside `/api/` that no other route takes. The files hold no data. */
export const CONSOLE_ROUTE: Route = {
  method: 'GET',
  url: '/',
  access: 'open',
  summary: 'The console',
  reply: 'text/html',
  handle: (exchange) => exchange.service.consoleFiles.answer(exchange),
};

export const ROUTES: readonly Route[] = Object.values(GROUPS).flat();
