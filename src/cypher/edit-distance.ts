/** Counts insertions, deletions and substitutions. With `swaps`, a swap of neighbours is one edit too. */
export function editDistance(
  a: ArrayLike<string>,
  b: ArrayLike<string>,
  { swaps }: { readonly swaps: boolean },
): number {
  const newRow = (): Int32Array<ArrayBuffer> => new Int32Array(b.length + 1);
  let [older, above, row] = [newRow(), newRow(), newRow().map((_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    [older, above, row] = [above, row, older];
    row[0] = i;
    for (let j = 1; j <= b.length; j++) {
      const substituted = above[j - 1]! + Number(a[i - 1] !== b[j - 1]);
      const best = Math.min(above[j]! + 1, row[j - 1]! + 1, substituted);
      const isSwap = swaps && i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = isSwap ? Math.min(best, older[j - 2]! + 1) : best;
    }
  }
  return row[b.length]!;
}
