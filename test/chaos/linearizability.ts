/** One call on a register. A call whose outcome is unknown has no end, and may never take effect. */
export interface Call {
  startMs: number;
  endMs: number;
  /** The register's value after the call, or undefined if the call cannot have seen `value`. */
  step(value: number): number | undefined;
  text: string;
}

export const read = (seen: number) => ({
  step: (value: number) => (value === seen ? value : undefined),
  text: `read ${seen}`,
});

export const write = (next: number) => ({ step: () => next, text: `write ${next}` });

export const swap = (expected: number, next: number, succeeded: boolean) => ({
  step: (value: number) =>
    (value === expected) !== succeeded ? undefined : succeeded ? next : value,
  text: `swap ${expected} for ${next}: ${succeeded}`,
});

/** Searches for an order of the calls that one register, starting at 0, could have produced. */
export function isLinearizable(calls: Call[]) {
  const tried = new Set<string>();
  const search = (left: number[], value: number): boolean => {
    const firstEndMs = Math.min(...left.map((i) => calls[i].endMs));
    if (firstEndMs === Infinity) return true;
    const state = `${value}:${left}`;
    if (tried.has(state)) return false;
    tried.add(state);
    return left.some((i) => {
      const next = calls[i].startMs <= firstEndMs ? calls[i].step(value) : undefined;
      return (
        next !== undefined &&
        search(
          left.filter((other) => other !== i),
          next,
        )
      );
    });
  };
  return search(
    [...calls.keys()].sort((a, b) => calls[a].endMs - calls[b].endMs || a - b),
    0,
  );
}
