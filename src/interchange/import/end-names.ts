/** The titles that tools give to the two ends of an edge, without case and separators. */
const PAIRS = [
  ['source', 'target'],
  ['sourceid', 'targetid'],
  ['sourcenode', 'targetnode'],
  ['src', 'dst'],
  ['src', 'dest'],
  ['fromid', 'toid'],
  ['fromnodeid', 'tonodeid'],
  ['srcnid', 'dstnid'],
  ['node1', 'node2'],
  ['id1', 'id2'],
  ['numericid1', 'numericid2'],
  ['u', 'v'],
  ['from', 'to'],
] as const;

/** The positions of the two ends among some titles, if those name them. */
export function endsAmong(titles: readonly string[]): [from: number, to: number] | undefined {
  const names = titles.map((title) => title.toLowerCase().replace(/[\s_#-]/g, ''));
  // SNAP has pairs such as SOURCE_SUBREDDIT and TARGET_SUBREDDIT.
  const suffixed = names
    .filter((name) => name.startsWith('source'))
    .map((name) => [name, name.replace('source', 'target')] as const);
  const leftmost = names[0] === '' ? 3 : 1;
  for (const [source, target] of [...PAIRS, ...suffixed]) {
    const [from, to] = [names.indexOf(source), names.indexOf(target)];
    // Further right, "from" and "to" are more likely times, and "u" and "v" measures.
    if (from >= 0 && to >= 0 && ((source !== 'from' && source !== 'u') || from + to === leftmost))
      return [from, to];
  }
  return undefined;
}
