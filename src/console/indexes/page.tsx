import { Plus, RefreshCw, Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { useCatalog, useRefusal } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { Confirm } from '../ui/dialog.js';
import { Card, Labelled, Page, Table } from '../ui/layout.js';
import { Paged } from '../ui/paged.js';
import { Empty, Loaded, Notice } from '../ui/states.js';
import { Badge } from '../ui/status.js';
import { EdgeType, Label } from '../ui/values.js';
import { createIndex, dropIndex, rebuildIndex, useIndexes } from './schema.js';
import type { Index } from './schema.js';

const PER_PAGE = 25;
const KINDS = {
  index: {
    title: 'Indexes',
    purpose:
      'An index serves equality, ranges, prefixes and ORDER BY on its properties. Full-text, point and vector indexes are created in Cypher.',
    dropping: 'Queries that use it will scan instead, or fail if they name it. No data is deleted.',
    rebuilding: 'Queries cannot use it until it is built again. Writes go on meanwhile.',
  },
  constraint: {
    title: 'Constraints',
    purpose:
      'A unique constraint keeps two nodes with a label from having the same values. Required and typed properties are declared in Cypher.',
    dropping: 'What it forbids will be allowed from then on. No data is deleted.',
    rebuilding: 'It holds throughout. Other writes may wait until it is done.',
  },
};
type Kind = keyof typeof KINDS;

export function IndexesPage(): ReactNode {
  const refusal = useRefusal('writer');
  return (
    <Page title="Indexes">
      {refusal && <Notice>You can look but not change anything. {refusal}</Notice>}
      <Section kind="index" refusal={refusal} />
      <Section kind="constraint" refusal={refusal} />
    </Page>
  );
}

function Section({ kind, refusal }: { kind: Kind; refusal: string | undefined }): ReactNode {
  const { title, purpose, dropping, rebuilding } = KINDS[kind];
  const [asked, setAsked] = useState<'Create' | readonly ['Drop' | 'Rebuild', Index]>();
  const close = (): void => setAsked(undefined);
  const rowOf = (index: Index): ReactNode => (
    <tr key={index.name}>
      <td className="w-1/4 min-w-44 font-medium wrap-anywhere">{index.name}</td>
      <td className="w-1/5 min-w-28 wrap-anywhere">{index.kind}</td>
      <td className="w-1/5 max-w-48">
        {index.label === undefined ? (
          <span className="whitespace-nowrap text-muted">
            All {index.isOnEdges ? 'edges' : 'nodes'}
          </span>
        ) : (
          <div className="flex flex-wrap gap-1">
            {index.labels.map((name) =>
              index.isOnEdges ? (
                <EdgeType key={name} name={name} />
              ) : (
                <Label key={name} name={name} />
              ),
            )}
          </div>
        )}
      </td>
      <td className="w-1/4 min-w-32 font-mono text-[13px] wrap-anywhere">
        {index.properties.join(', ')}
      </td>
      <td>
        {index.isReady ? (
          <Badge tone="good">Ready</Badge>
        ) : (
          <Badge tone="warn">Building, {Math.floor(index.percent)}%</Badge>
        )}
      </td>
      <td className="actions">
        <Button
          look="quiet"
          icon={RefreshCw}
          label={`Rebuild ${index.name}`}
          refusal={refusal}
          onClick={() => setAsked(['Rebuild', index])}
        />
        <Button
          look="quiet"
          icon={Trash2}
          label={`Drop ${index.name}`}
          refusal={refusal}
          onClick={() => setAsked(['Drop', index])}
        />
      </td>
    </tr>
  );
  const create = (
    <Button icon={Plus} look="main" refusal={refusal} onClick={() => setAsked('Create')}>
      Create {kind}
    </Button>
  );
  return (
    <Card title={title} aside={create}>
      <Loaded from={useIndexes()}>
        {(all) => {
          const own = all.filter(({ isConstraint }) => isConstraint === (kind === 'constraint'));
          if (own.length === 0) return <Empty title="None yet">{purpose}</Empty>;
          return (
            <Paged items={own} perPage={PER_PAGE} noun={title}>
              {(page) => (
                <Table headings={['Name', 'Kind', 'Label', 'Properties', 'State', '']}>
                  {page.map(rowOf)}
                </Table>
              )}
            </Paged>
          );
        }}
      </Loaded>
      {asked === 'Create' && <Creation kind={kind} onClose={close} />}
      {typeof asked === 'object' && (
        <Confirm
          title={`${asked[0]} the ${kind} ${asked[1].name}?`}
          verb={asked[0]}
          isDangerous={asked[0] === 'Drop'}
          action={() => (asked[0] === 'Drop' ? dropIndex : rebuildIndex)(asked[1])}
          onClose={close}
        >
          <p>{asked[0] === 'Drop' ? dropping : rebuilding}</p>
        </Confirm>
      )}
    </Card>
  );
}

function Creation({ kind, onClose }: { kind: Kind; onClose: () => void }): ReactNode {
  const { labels = [], keys = [] } = useCatalog().data ?? {};
  const isUnique = kind === 'constraint';
  const create = async (form: FormData): Promise<unknown> => {
    const [label = '', given = '', name = ''] = ['label', 'properties', 'name'].map((field) =>
      (form.get(field) as string).trim(),
    );
    const properties = keys.includes(given) ? [given] : given.split(',').map((key) => key.trim());
    return createIndex({ label: label || undefined, properties, isUnique }, name);
  };
  return (
    <Confirm
      title={`Create ${isUnique ? 'a unique constraint' : 'an index'}`}
      verb="Create"
      action={create}
      onClose={onClose}
    >
      <Labelled label="Label" hint={isUnique ? undefined : 'Leave it empty to cover all nodes.'}>
        <input
          name="label"
          className="field"
          list="labels"
          required={isUnique}
          autoComplete="off"
        />
      </Labelled>
      <Labelled label="Properties" hint="One, or several with commas between them.">
        <input name="properties" className="field" list="keys" required autoComplete="off" />
      </Labelled>
      <Labelled label="Name" hint="Optional.">
        <input name="name" className="field" autoComplete="off" />
      </Labelled>
      {Object.entries({ labels: labels.map(({ name }) => name), keys }).map(([id, names]) => (
        <datalist key={id} id={id}>
          {names.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
      ))}
    </Confirm>
  );
}
