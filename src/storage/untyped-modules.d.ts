/** What we use of the libraries that ship no types. */

// It is held at 1.5.1, because 1.6.0 crashes Node 20 as it loads.
declare module 'fs-native-extensions' {
  export function tryLock(descriptor: number): boolean;
}

declare module 'snappyjs' {
  export function uncompress(compressed: Uint8Array): Uint8Array;
}
