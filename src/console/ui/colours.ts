/** A label's colour. It is chosen once, and kept in local storage for every page and tab. */

/** These stand out on both themes. The first four also differ for those who confuse red and green. */
// prettier-ignore
const PALETTE = [
  '#3b9be8', '#f59e3c', '#2bb89c', '#b07cf0', '#f78fb8', '#9cbf2e',
  '#e0443e', '#5558d9', '#9c6644', '#5fd4ee', '#c7349f', '#2e8540',
];
const NO_LABEL = '#8b97a8';
const KEY = 'graphdb.colours';
/** Beyond this many labels, those that were coloured last are not remembered. */
const MAX_KEPT = 2000;

/** Each label's place in the palette. */
const places = new Map<string, number>();
/** The remembered labels that the graph no longer has. Others may take their colours. */
let retired = new Set<string>();

export function colourOf(label: string | undefined): string {
  if (label === undefined) return NO_LABEL;
  if (!places.has(label) || retired.has(label)) assign([label]);
  return PALETTE[places.get(label)!]!;
}

/**
 * Takes the graph's labels, commonest first. Colouring them in that order, and not as they come
 * into view, gives a graph the same colours in a browser that has yet to see it.
 */
export function noteLabels(labels: readonly string[]): void {
  const present = new Set(labels);
  retired = new Set([...places.keys()].filter((label) => !present.has(label)));
  const fresh = labels.filter((label) => !places.has(label));
  if (fresh.length > 0) assign(fresh);
}

function assign(labels: readonly string[]): void {
  // Another tab may have chosen colours meanwhile.
  load();
  for (const label of labels) {
    retired.delete(label);
    if (places.has(label)) continue;
    const place = leastUsedPlace();
    // A retired label that came back would share the colour, so it will be given another.
    for (const other of retired) if (places.get(other) === place) places.delete(other);
    places.set(label, place);
  }
  save();
}

/** Among equals, it prefers a colour that no retired label has either. */
function leastUsedPlace(): number {
  const uses = PALETTE.map(() => 0);
  for (const [label, place] of places) uses[place]! += retired.has(label) ? 1 / MAX_KEPT : 1;
  return uses.indexOf(Math.min(...uses));
}

function load(): void {
  try {
    for (const [label, place] of JSON.parse(localStorage.getItem(KEY) ?? '[]') as [
      string,
      number,
    ][])
      if (Number.isInteger(place) && place in PALETTE && !places.has(label))
        places.set(label, place);
  } catch {
    // What cannot be read is replaced by the next choice.
  }
}

function save(): void {
  try {
    localStorage.setItem(KEY, JSON.stringify([...places].slice(0, MAX_KEPT)));
  } catch {
    // When the storage is full, the colours last as long as the page.
  }
}

load();
