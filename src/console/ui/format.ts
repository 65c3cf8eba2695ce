const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

export function whole(count: number): string {
  return count.toLocaleString('en-US');
}

/** Three digits are as many as a measurement deserves. */
export function rounded(value: number): string {
  return value.toLocaleString(
    'en-US',
    value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: value < 1 ? 2 : 3 },
  );
}

export function size(bytes: number): string {
  const step = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), SIZE_UNITS.length - 1);
  return `${rounded(bytes / 1024 ** step)} ${SIZE_UNITS[step]!}`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${rounded(ms)} ms` : `${rounded(ms / 1000)} s`;
}

export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : text;
}
