/**
 * The two inner loops of a vector search. The build makes WebAssembly of `kernels.wat`, and plain code
 * stands in where that cannot run. Both work on whole numbers alone, so they give the same results.
 */
import { readFileSync } from 'node:fs';
import { KIB } from '../../../base/limits.js';
import { packagePath } from '../../../base/package.js';

/** The coarse codes of this many vectors are interleaved, one for each byte of a SIMD register. */
export const LANES = 16;

/** Where each argument is copied to. There is room for a full segment of any width. */
const AT = {
  tables: 0,
  query: 16 * KIB,
  code: 24 * KIB,
  sums: 32 * KIB,
  codes: 128 * KIB,
} as const;

export interface Kernels {
  /**
   * For each coarse code, looks each of its half bytes up in that one's table of 16, and adds the entries.
   * The result is valid until the next call.
   */
  sumTables(tables: Uint8Array, codes: Uint8Array): Uint16Array;
  /** The dot product with the fine code at an offset. */
  dot(query: Int16Array, page: Int8Array, offset: number): number;
}

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly sumTables: (...addresses: number[]) => void;
  readonly dot: (...addresses: number[]) => number;
}

/** Node's types leave this global to those of browsers. */
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object) => { readonly exports: Exports };
};

export const PLAIN_KERNELS: Kernels = {
  sumTables(tables, codes) {
    const codeBytes = tables.length / 32;
    const sums = new Uint16Array(codes.length / codeBytes);
    for (let vector = 0; vector < sums.length; vector++) {
      let at = (vector - (vector % LANES)) * codeBytes + (vector % LANES);
      let sum = 0;
      for (let table = 0; table < tables.length; table += 32, at += LANES)
        sum += tables[table + (codes[at]! & 15)]! + tables[table + 16 + (codes[at]! >> 4)]!;
      sums[vector] = sum;
    }
    return sums;
  },
  dot(query, page, offset) {
    let sum = 0;
    for (let i = 0; i < query.length; i++) sum += query[i]! * page[offset + i]!;
    return sum;
  },
};

class SimdKernels implements Kernels {
  private readonly bytes: Int8Array;
  private readonly halves: Uint16Array;
  /** The query that the memory holds. A query's array never changes. */
  private query: Int16Array | undefined;

  constructor(private readonly exports: Exports) {
    this.bytes = new Int8Array(exports.memory.buffer);
    this.halves = new Uint16Array(exports.memory.buffer);
  }

  sumTables(tables: Uint8Array, codes: Uint8Array): Uint16Array {
    this.bytes.set(tables, AT.tables);
    this.bytes.set(codes, AT.codes);
    const [tablesEnd, codesEnd] = [AT.tables + tables.length, AT.codes + codes.length];
    this.exports.sumTables(AT.tables, tablesEnd, AT.codes, codesEnd, AT.sums);
    return this.halves.subarray(AT.sums / 2, AT.sums / 2 + (32 * codes.length) / tables.length);
  }

  dot(query: Int16Array, page: Int8Array, offset: number): number {
    if (query !== this.query) this.halves.set((this.query = query), AT.query / 2);
    this.bytes.set(page.subarray(offset, offset + query.length), AT.code);
    return this.exports.dot(AT.query, AT.code, AT.code + query.length);
  }
}

let fastest: Kernels | undefined;

export function fastestKernels(): Kernels {
  return (fastest ??= loadSimd() ?? PLAIN_KERNELS);
}

/** It fails without SIMD, under `--jitless`, with little address space, or in a bundle that lacks the file. */
function loadSimd(): Kernels | undefined {
  try {
    const module = new WebAssembly.Module(readFileSync(packagePath('dist/kernels.wasm')));
    return new SimdKernels(new WebAssembly.Instance(module).exports);
  } catch {
    return undefined;
  }
}
