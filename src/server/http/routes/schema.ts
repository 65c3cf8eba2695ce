/** Indexes and unique constraints. */
import { propertiesOf } from '../../../engine/commands/schema-commands.js';
import { indexTypeOf, isOnEdges, isReady } from '../../../storage/graph/schema.js';
import { Fields } from '../../../values/fields.js';
import { read, write } from '../access.js';
import { bodyFields, pathText, queryText } from '../messages/request.js';
import type { Answer, Exchange, Route } from '../service.js';
import { list, object, orNull, SWITCH, TEXT, TEXTS, word } from '../shapes.js';

const INDEX = object(
  {
    name: TEXT,
    type: word('RANGE', 'TEXT', 'LOOKUP', 'FULLTEXT', 'POINT', 'VECTOR'),
    'onEdges?': SWITCH,
    label: orNull(TEXT),
    properties: TEXTS,
    state: word('ready', 'building'),
  },
  'Index',
);
const CONSTRAINT = { label: TEXT, property: TEXT };

type Change = Pick<Route, 'access' | 'reply' | 'handle'>;

export const SCHEMA_ROUTES: readonly Route[] = [
  {
    method: 'GET',
    url: '/api/indexes',
    access: 'reader',
    summary: 'List the indexes',
    reads: true,
    reply: object({ indexes: TEXTS, details: list(INDEX) }),
    handle: listIndexes,
  },
  {
    method: 'POST',
    url: '/api/indexes',
    access: 'writer',
    summary: 'Create an index on one property or several, and wait until it is ready',
    body: object({ 'property?': TEXT, 'properties?': TEXTS, 'label?': TEXT }),
    status: 201,
    reply: object({ property: TEXT, status: word('created') }),
    handle: createIndex,
  },
  {
    method: 'DELETE',
    url: '/api/indexes/:name',
    summary: 'Drop an index',
    ...indexChange('DropIndex', 'dropped'),
  },
  {
    method: 'POST',
    url: '/api/indexes/:name/reindex',
    summary: 'Build an index anew',
    ...indexChange('ReIndex', 'reindexed'),
  },
  {
    method: 'GET',
    url: '/api/constraints',
    access: 'reader',
    summary: 'List the unique constraints',
    reads: true,
    reply: object({
      constraints: list(object({ ...CONSTRAINT, 'onEdges?': SWITCH, 'key?': SWITCH })),
    }),
    handle: listConstraints,
  },
  {
    method: 'POST',
    url: '/api/constraints',
    summary: 'Create a unique constraint',
    body: object(CONSTRAINT),
    status: 201,
    ...constraintChange('CreateUniqueConstraint', 'created', bodyFields),
  },
  {
    method: 'DELETE',
    url: '/api/constraints',
    summary: 'Drop the unique constraint that the URL or the body names',
    query: CONSTRAINT,
    body: object(CONSTRAINT),
    ...constraintChange('DropUniqueConstraint', 'dropped', bodyAndQuery),
  },
];

function listIndexes(exchange: Exchange): Promise<Answer> {
  return read(exchange, ({ schema }) => {
    const indexes = schema.indexes.filter(({ unique }) => !unique);
    const details = indexes.map((index) => ({
      name: index.name,
      type: indexTypeOf(index),
      ...(isOnEdges(index) && { onEdges: true }),
      label: index.label,
      properties: index.properties,
      state: isReady(index) ? 'ready' : 'building',
    }));
    return { indexes: indexes.map(({ name }) => name), details };
  });
}

async function createIndex(exchange: Exchange): Promise<Answer> {
  const fields = bodyFields(exchange);
  const { lsn } = await write(exchange, { op: 'CreateIndex' }, fields.map);
  return { body: { property: propertiesOf(fields).join(), status: 'created' }, lsn };
}

/** The common part of the routes that change the index which their path names. */
function indexChange(op: string, status: string): Change {
  const handle = async (exchange: Exchange): Promise<Answer> => {
    const property = pathText(exchange, 'name');
    const { lsn } = await write(exchange, { op, property });
    return { body: { property, status }, lsn };
  };
  return { access: 'writer', reply: object({ property: TEXT, status: word(status) }), handle };
}

function listConstraints(exchange: Exchange): Promise<Answer> {
  return read(exchange, ({ schema }) => ({
    constraints: schema.indexes
      .filter((index) => index.unique && isReady(index))
      .map(({ label, properties, form }) => ({
        label,
        property: properties.join(),
        ...(form?.onEdges && { onEdges: true }),
        ...(form?.type === 'KEY' && { key: true }),
      })),
  }));
}

function constraintChange(op: string, status: string, fieldsOf: typeof bodyFields): Change {
  const handle = async (exchange: Exchange): Promise<Answer> => {
    const fields = fieldsOf(exchange);
    const constraint = { label: fields.string('label'), property: fields.string('property') };
    const { lsn } = await write(exchange, { op, ...constraint });
    return { body: { ...constraint, status }, lsn };
  };
  return { access: 'writer', reply: object({ ...CONSTRAINT, status: word(status) }), handle };
}

/** A parameter of the URL takes the place of the body's field of the same name. */
function bodyAndQuery(exchange: Exchange): Fields {
  const fields = new Map(exchange.body === undefined ? [] : bodyFields(exchange).map);
  for (const name of ['label', 'property']) {
    const text = queryText(exchange, name);
    if (text !== undefined) fields.set(name, text);
  }
  return new Fields(fields);
}
