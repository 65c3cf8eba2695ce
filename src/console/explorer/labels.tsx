import { Plus, X } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import type { Value } from '../../values/value.js';
import { runCypher } from '../api/graph.js';
import type { GraphNode } from '../api/graph.js';
import { useCatalog } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { Confirm } from '../ui/dialog.js';
import { shortened } from '../ui/format.js';
import { Label } from '../ui/values.js';

/** The labels are parameters, so none can become part of the statement. */
const RELABEL = 'MATCH (n) WHERE id(n) = $id REMOVE n:$($removed) SET n:$($added) RETURN id(n)';

export function LabelEditor({
  node,
  onClose,
}: {
  node: GraphNode;
  onClose: () => void;
}): ReactNode {
  const [original] = useState(node.labels);
  const [labels, setLabels] = useState(original);
  const [typed, setTyped] = useState('');
  const known = useCatalog().data?.labels.map(({ name }) => name) ?? [];
  // Spaces around a name are a slip, unless the graph has a label with them.
  const name = known.includes(typed) ? typed : typed.trim();
  const withTyped = name === '' || labels.includes(name) ? labels : [...labels, name];
  const add = (): void => {
    setLabels(withTyped);
    setTyped('');
  };
  return (
    <Confirm
      title={`Labels of node ${node.id}`}
      verb="Save"
      action={() => relabel(node.id, original, withTyped)}
      onClose={onClose}
    >
      <Chips
        labels={labels}
        onRemove={(label) => setLabels(labels.filter((each) => each !== label))}
      />
      <div className="flex gap-2">
        <input
          aria-label="New label"
          placeholder="New label"
          className="field flex-1"
          list="known-labels"
          autoComplete="off"
          spellCheck={false}
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter' || typed === '' || event.nativeEvent.isComposing) return;
            event.preventDefault();
            add();
          }}
        />
        <Button icon={Plus} onClick={add}>
          Add
        </Button>
      </div>
      <datalist id="known-labels">
        {known.map((label) => !labels.includes(label) && <option key={label} value={label} />)}
      </datalist>
    </Confirm>
  );
}

function Chips({
  labels,
  onRemove,
}: {
  labels: readonly string[];
  onRemove: (label: string) => void;
}): ReactNode {
  if (labels.length === 0) return <p className="text-muted">No labels.</p>;
  return (
    <ul aria-label="Labels" className="flex max-h-60 flex-wrap gap-1.5 overflow-y-auto p-0.5">
      {labels.map((label) => (
        <li key={label} className="flex max-w-full">
          <Label name={label}>
            <button
              type="button"
              aria-label={`Remove ${shortened(label, 60)}`}
              className="-mr-1 rounded-full p-1 text-muted hover:bg-line hover:text-ink"
              onClick={() => onRemove(label)}
            >
              <X size={13} aria-hidden />
            </button>
          </Label>
        </li>
      ))}
    </ul>
  );
}

/** Only the difference is sent, so labels that others have changed meanwhile stay as they are. */
async function relabel(
  id: number,
  before: readonly string[],
  after: readonly string[],
): Promise<void> {
  const added = after.filter((label) => !before.includes(label));
  const removed = before.filter((label) => !after.includes(label));
  if (added.length + removed.length === 0) return;
  const params = new Map<string, Value>(Object.entries({ id, added, removed }));
  const { rows } = await runCypher(RELABEL, params);
  if (rows.length === 0) throw new Error(`There is no node ${id}. It may have been deleted.`);
}
