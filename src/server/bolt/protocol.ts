/** The names and numbers of Bolt, and the handshake that chooses its version. */
import { GraphDbError } from '../../base/errors.js';
import type { Value } from '../../values/value.js';

export const REQUEST = {
  HELLO: 0x01,
  GOODBYE: 0x02,
  RESET: 0x0f,
  RUN: 0x10,
  BEGIN: 0x11,
  COMMIT: 0x12,
  ROLLBACK: 0x13,
  DISCARD: 0x2f,
  PULL: 0x3f,
  TELEMETRY: 0x54,
  ROUTE: 0x66,
  LOGON: 0x6a,
  LOGOFF: 0x6b,
} as const;

export const RESPONSE = { SUCCESS: 0x70, RECORD: 0x71, IGNORED: 0x7e, FAILURE: 0x7f } as const;

/** A version is its major number times 256, plus its minor. These are the ones where something changed. */
export const SINCE = { elementIds: 0x500, logon: 0x501, gqlErrors: 0x507 } as const;
/** Newest first. There is no 5.5. */
const VERSIONS = [0x508, 0x507, 0x506, 0x504, 0x503, 0x502, 0x501, 0x500, 0x404];

export const PREAMBLE = Buffer.from([0x60, 0x60, 0xb0, 0x17]);
/** The preamble and four offers. */
export const HANDSHAKE_BYTES = 20;

/** How values are written on one connection. */
export interface Dialect {
  readonly version: number;
  /** Whether a DateTime's seconds are in UTC, as from 5.0 on or by a patch of 4.4, or by its own clock. */
  isUtc: boolean;
}

/** A message, or a value that is no list or map. */
export class Structure {
  constructor(
    readonly tag: number,
    readonly fields: readonly Packable[],
  ) {}
}

/** A plain object is written as a map, without its undefined members. */
export type Packable = Value | Structure | readonly Packable[] | Metadata;
export interface Metadata {
  readonly [key: string]: Packable | undefined;
}

/** The client does not keep to the protocol, so its connection is closed. */
export class ProtocolError extends GraphDbError {
  constructor(message: string) {
    super('BadRequest', message);
  }
}

/** The best version of the first offer that has one, or 0. An offer is a version and how many below it. */
export function chooseVersion(handshake: Buffer): number {
  for (let at = PREAMBLE.length; at < HANDSHAKE_BYTES; at += 4) {
    const [below, newest] = [handshake[at + 1]!, handshake.readUInt16LE(at + 2)];
    const isOffered = (version: number): boolean =>
      version >> 8 === newest >> 8 && version <= newest && version >= newest - below;
    const version = VERSIONS.find(isOffered);
    if (version) return version;
  }
  return 0;
}
