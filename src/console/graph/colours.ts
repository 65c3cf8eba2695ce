/** These stand out on both themes. The first four also differ for those who confuse red and green. */
// prettier-ignore
const PALETTE = ['#3b9be8', '#f59e3c', '#2bb89c', '#b07cf0', '#ee6f96', '#a3b93a', '#6677e8', '#c98a5e', '#39c4d9', '#e4574c'];
const NO_LABEL = '#8b97a8';

const assigned = new Map<string, string>();

/** A label keeps its colour on every page. */
export function colourOf(label: string | undefined): string {
  if (label === undefined) return NO_LABEL;
  if (!assigned.has(label)) assigned.set(label, PALETTE[assigned.size % PALETTE.length]!);
  return assigned.get(label)!;
}
