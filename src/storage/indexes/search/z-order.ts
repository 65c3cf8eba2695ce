/** Keys under which points that are near each other mostly stand together: the bits of x and y in turn. */

/** The bits that are kept of each coordinate. On the Earth, that is well under a millimetre. */
export const GRID_BITS = 48;

const scratch = new DataView(new ArrayBuffer(8));

/** A whole number below 2^48 that never falls as the coordinate rises. */
export function gridLineOf(coordinate: number): number {
  scratch.setFloat64(0, Math.abs(coordinate));
  const size = scratch.getUint32(0) * 2 ** 16 + scratch.getUint16(4);
  return coordinate < 0 ? 2 ** (GRID_BITS - 1) - 1 - size : 2 ** (GRID_BITS - 1) + size;
}

/** The SRID in two bytes, and then a byte for each four bits of both lines. */
export function zOrderKey(srid: number, x: number, y: number): string {
  const bytes = [srid >> 8, srid & 0xff];
  for (let unit = 2 ** (GRID_BITS - 4); unit >= 1; unit /= 16) {
    bytes.push((spread(Math.floor(x / unit) % 16) << 1) | spread(Math.floor(y / unit) % 16));
  }
  return String.fromCharCode(...bytes);
}

function spread(bits: number): number {
  return (bits & 1) | ((bits & 2) << 1) | ((bits & 4) << 2) | ((bits & 8) << 3);
}
