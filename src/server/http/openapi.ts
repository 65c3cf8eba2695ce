/** The OpenAPI document, made from what the routes say of themselves. */
import { packageVersion } from '../../base/package.js';
import type { Json, JsonObject } from '../../values/json/writer.js';
import type { Route } from './service.js';
import { ERROR, explained, NATURAL, TEXT, reference, word } from './shapes.js';
import type { Members, Shape } from './shapes.js';

const READ_HEADERS: Members = {
  'X-GraphDB-Min-LSN': explained(NATURAL, 'Waits until this node has applied that LSN.'),
  'X-GraphDB-Consistency': explained(
    word('local', 'linearizable'),
    'A linearizable read sees every write that was acknowledged before it.',
  ),
};
const HISTORY_HEADERS: Members = {
  'X-GraphDB-History': explained(TEXT, 'Gives 410 if that history has been replaced.'),
};
const WRITE_HEADERS: Members = {
  'Idempotency-Key': explained(TEXT, 'A write with the same key runs once within an hour.'),
};
const SECURITY_SCHEMES = {
  basic: { type: 'http', scheme: 'basic' },
  bearer: { type: 'http', scheme: 'bearer' },
  apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
};

export function openApiDocument(groups: Readonly<Record<string, readonly Route[]>>): Json {
  const paths: Record<string, Record<string, Json>> = {};
  for (const [tag, routes] of Object.entries(groups)) {
    for (const route of routes) {
      const path = route.url.replace(/:(\w+)/g, '{$1}');
      (paths[path] ??= {})[route.method.toLowerCase()] = operationOf(route, tag);
    }
  }
  const schemas: Record<string, Json> = {};
  return {
    openapi: '3.1.0',
    info: {
      title: 'graphdb-node',
      version: packageVersion(),
      description: 'After a 4xx or a 503 a write has not happened. After a 504 it may have.',
    },
    servers: [{ url: '/' }],
    security: Object.keys(SECURITY_SCHEMES).map((name) => ({ [name]: [] })),
    paths: withReferences(paths, schemas),
    components: { schemas, securitySchemes: SECURITY_SCHEMES },
  };
}

function operationOf(route: Route, tag: string): JsonObject {
  const { method, url, access, summary, body, reply, status = 200 } = route;
  const names = [...url.matchAll(/:(\w+)/g)].map(([, name]) => name!);
  const headers = {
    ...((route.reads ?? false) && READ_HEADERS),
    ...(access !== 'open' && HISTORY_HEADERS),
    ...(method !== 'GET' && WRITE_HEADERS),
  };
  const content = contentOf(reply);
  return {
    operationId:
      `${method.toLowerCase()}${url === '/metrics' ? '/prometheus' : url.replace(/^\/api/, '')}`.replace(
        /\W+(\w)/g,
        (_, letter: string) => letter.toUpperCase(),
      ),
    tags: [tag],
    summary,
    'x-role': access,
    security: access === 'open' ? [] : undefined,
    parameters: [
      ...parametersOf('path', Object.fromEntries(names.map((name) => [name, TEXT]))),
      ...parametersOf('query', route.query ?? {}),
      ...parametersOf('header', headers),
    ],
    requestBody: body && { required: method !== 'DELETE', content: contentOf(body) },
    responses: {
      [status]: {
        description: 'Success',
        headers: { 'X-GraphDB-LSN': { schema: NATURAL }, 'X-GraphDB-History': { schema: TEXT } },
        content,
      },
      ...(route.probes && { 503: { description: 'Not ready', content } }),
      default: { description: 'Failure', content: contentOf(ERROR) },
    },
  };
}

function parametersOf(place: 'path' | 'query' | 'header', members: Members): JsonObject[] {
  return Object.entries(members).map(([name, { description, ...schema }]) => ({
    name,
    in: place,
    description,
    required: place === 'path',
    schema,
  }));
}

function contentOf(schema: Shape | string): JsonObject {
  return typeof schema === 'string' ? { [schema]: {} } : { 'application/json': { schema } };
}

/** Moves each shape that has a title into `schemas`. */
function withReferences(value: Json | undefined, schemas: Record<string, Json>): Json | undefined {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item: Json) => withReferences(item, schemas)!);
  const entries = Object.entries(value as JsonObject);
  const copy = Object.fromEntries(
    entries.map(([key, item]) => [key, withReferences(item, schemas)]),
  );
  if (typeof copy.title !== 'string') return copy;
  schemas[copy.title] = copy;
  return reference(copy.title);
}
