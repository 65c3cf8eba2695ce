/** The graph's values as text. React makes text nodes of it, so none of it can become markup. */
import { MoveRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { toJson } from '../../values/json/writer.js';
import { isList, isMap, isNumeric } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import { entityIn } from '../api/graph.js';
import type { Entity } from '../api/graph.js';
import { colourOf } from './colours.js';
import { shortened, whole } from './format.js';

const PROPERTY_LENGTH = 2000;
const PROPERTIES = 200;
const LABELS = 20;

/** As Cypher would write it, up to about `length`. It looks at no more of a large value than it shows. */
export function preview(value: Value, length: number): string {
  if (typeof value === 'string') return JSON.stringify(shortened(value, Math.max(length, 0)));
  const entity = entityIn(value);
  if (entity) return entityPreview(entity, length);
  if (!isList(value) && !isMap(value)) return toJson(value);
  const path = isMap(value) && pathIn(value);
  if (path)
    return joined(path, length, '', ([key, item], left) =>
      key.replace('%', () => preview(item, Math.min(left, 40))),
    );
  if (isList(value)) return `[${joined(value, length, ', ', preview)}]`;
  return `{${joined(value, length, ', ', ([key, item], left) => `${shortened(key, 100)}: ${preview(item, left)}`)}}`;
}

function entityPreview(entity: Entity, length: number): string {
  const names = joined(
    entity.kind === 'node' ? entity.labels : [entity.type],
    length,
    '',
    (name) => `:${shortened(name, 100)}`,
  );
  const inside = [names, entity.props.size > 0 ? preview(entity.props, length) : '']
    .filter(Boolean)
    .join(' ');
  return entity.kind === 'node' ? `(${inside})` : `[${inside}]`;
}

/**
 * If the map is a path, this gives each node and edge with a template of its brackets, in which `%`
 * marks its place.
 */
function pathIn(map: ValueMap): (readonly [string, Value])[] | undefined {
  const [nodes, edges] = [map.get('nodes'), map.get('edges')];
  if (map.size !== 2 || !isList(nodes) || !isList(edges) || nodes.length !== edges.length + 1)
    return undefined;
  if (!entityIn(nodes[0]!)) return undefined;
  return nodes.slice(0, PROPERTIES).flatMap((node, i) => {
    const edge = entityIn(edges[i] ?? null);
    if (edge?.kind !== 'edge') return [['%', node] as const];
    return [
      ['%', node] as const,
      [edge.from === entityIn(node)?.id ? '-%->' : '<-%-', edges[i]!] as const,
    ];
  });
}

function joined<Item>(
  items: Iterable<Item>,
  length: number,
  separator: string,
  show: (item: Item, left: number) => string,
): string {
  let text = '';
  for (const item of items) {
    if (text !== '') text += separator;
    if (text.length >= length) return `${text}…`;
    text += show(item, length - text.length);
  }
  return text;
}

/** A string is shown without quotes, unless it is blank and would be invisible. */
export function ValueText({ value, length }: { value: Value; length: number }): ReactNode {
  if (typeof value === 'string' && /\S/.test(value))
    return <bdi className="whitespace-pre-wrap">{shortened(value, length)}</bdi>;
  const colour =
    value === null
      ? 'text-muted'
      : typeof value === 'boolean'
        ? 'text-keyword'
        : isNumeric(value)
          ? 'text-number'
          : '';
  return <span className={`font-mono text-[13px] ${colour}`}>{preview(value, length)}</span>;
}

export function Properties({ props }: { props: ValueMap }): ReactNode {
  if (props.size === 0) return <p className="text-muted">No properties.</p>;
  return (
    <dl className="grid grid-cols-[fit-content(40%)_minmax(0,1fr)] gap-x-4 gap-y-1.5 wrap-anywhere">
      {[...props].slice(0, PROPERTIES).map(([key, value]) => (
        <div key={key} className="contents">
          <dt className="text-muted">{shortened(key, 200)}</dt>
          <dd>
            <ValueText value={value} length={PROPERTY_LENGTH} />
          </dd>
        </div>
      ))}
      {props.size > PROPERTIES && (
        <div className="col-span-2 text-muted">
          {whole(props.size - PROPERTIES)} more are left out.
        </div>
      )}
    </dl>
  );
}

export function Label({
  name,
  children,
}: {
  name: string | undefined;
  children?: ReactNode;
}): ReactNode {
  return (
    <span className="inline-flex max-w-full items-center gap-1.5 rounded-full bg-sunken px-2 py-0.5 text-xs font-medium">
      <span className="size-2 shrink-0 rounded-full" style={{ background: colourOf(name) }} />
      <bdi className="truncate">{name === undefined ? 'No label' : shortened(name, 60)}</bdi>
      {children}
    </span>
  );
}

export function EdgeType({ name, children }: { name: string; children?: ReactNode }): ReactNode {
  return (
    <span className="inline-flex max-w-full items-center gap-1 px-1 py-0.5 text-xs">
      <MoveRight size={13} aria-hidden className="shrink-0 text-muted" />
      <bdi className="truncate">{shortened(name, 60)}</bdi>
      {children}
    </span>
  );
}

export function Labels({ names }: { names: readonly string[] }): ReactNode {
  return (
    <span className="inline-flex max-w-full flex-wrap gap-1">
      {names.slice(0, LABELS).map((name) => (
        <Label key={name} name={name} />
      ))}
      {names.length > LABELS && (
        <span className="text-xs text-muted">and {whole(names.length - LABELS)} more</span>
      )}
    </span>
  );
}
