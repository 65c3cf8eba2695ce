/** JSON Schemas of what the routes take and give. One with a title is named in the OpenAPI document. */
import { ERROR_STATUS } from '../../base/errors.js';
import { DEFAULT_PAGE_ITEMS, LIMITS } from '../../base/limits.js';
import { ROLES } from '../../engine/accounts.js';
import { noWrites } from '../../graph/transaction.js';
import type { JsonObject } from '../../values/json/writer.js';

export type Shape = JsonObject;
/** The shapes of an object's fields, by name. A name that ends in `?` is optional. */
export type Members = Readonly<Record<string, Shape>>;

export const TEXT: Shape = { type: 'string' };
export const SWITCH: Shape = { type: 'boolean' };
export const NUMBER: Shape = { type: 'number' };
export const NATURAL: Shape = { type: 'integer', format: 'int64', minimum: 0 };
export const TIME: Shape = { type: 'string', format: 'date-time' };
export const TEXTS = list(TEXT);

export function list(items: Shape): Shape {
  return { type: 'array', items };
}

export function word(...words: readonly string[]): Shape {
  return { type: 'string', enum: words };
}

export function orNull(shape: Shape): Shape {
  return { anyOf: [shape, { type: 'null' }] };
}

export function explained(shape: Shape, description: string): Shape {
  return { ...shape, description };
}

export function object(members: Members, title?: string): Shape {
  const entries = Object.entries(members);
  return {
    title,
    type: 'object',
    properties: Object.fromEntries(entries.map(([name, shape]) => [name.replace('?', ''), shape])),
    required: Object.keys(members).filter((name) => !name.endsWith('?')),
  };
}

export function mapOf(values: Shape): Shape {
  return { type: 'object', additionalProperties: values };
}

/** Refers to a shape by its title, which lets a shape contain itself. */
export function reference(title: string): Shape {
  return { $ref: `#/components/schemas/${title}` };
}

export const ERROR = object(
  {
    error: TEXT,
    code: word(...Object.keys(ERROR_STATUS)),
    'line?': NATURAL,
    'column?': NATURAL,
    'neo4j_status?': TEXT,
  },
  'Error',
);
export const ROLE: Shape = { ...word(...ROLES), title: 'Role' };
export const PAGE_LIMIT = explained(
  NATURAL,
  `${DEFAULT_PAGE_ITEMS} by default, and at most ${LIMITS.pageItems}.`,
);
export const TAGGED = {
  tagged: explained(SWITCH, 'Values are tagged with their types, as in an export.'),
};
export const PROPS: Shape = {
  ...explained(mapOf({}), 'Integers are exact to 64 bits, and a whole float is written 1.0.'),
  title: 'Properties',
};

const NODE_MEMBERS = { id: NATURAL, labels: TEXTS, props: PROPS };
export const NODE = object(NODE_MEMBERS, 'Node');
export const DRAWN_NODE = object(
  { ...NODE_MEMBERS, label: explained(TEXT, 'A caption.') },
  'DrawnNode',
);
export const EDGE = object(
  { id: NATURAL, from: NATURAL, to: NATURAL, label: TEXT, props: PROPS },
  'Edge',
);

const PLAN = object(
  {
    operator: TEXT,
    details: TEXT,
    estimatedRows: NUMBER,
    'rows?': NATURAL,
    'timeMs?': NUMBER,
    children: list(reference('Plan')),
  },
  'Plan',
);

export const RESULT = object(
  {
    columns: TEXTS,
    rows: list(mapOf({})),
    graph: object({ nodes: list(DRAWN_NODE), edges: list(EDGE) }),
    rowCount: NATURAL,
    execTimeMs: NUMBER,
    'stats?': object(Object.fromEntries(Object.keys(noWrites()).map((name) => [name, NATURAL]))),
    'plan?': PLAN,
  },
  'Result',
);
