/** Finds the records whose points lie in some boxes. */
import type { Series } from '../../base/task.js';
import { wideEntries } from '../../storage/cells/keys.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import type { IndexDefinition } from '../../storage/graph/schema.js';
import { GRID_BITS, gridLineOf, zOrderKey } from '../../storage/indexes/search/z-order.js';
import { SetCursor } from '../../storage/graph/set-cursor.js';
import type { Box } from '../../values/geometry.js';

/** A square with fewer entries is read, and not divided. */
const FEW_ENTRIES = 128;

/**
 * The index is in Z-order, so each square of the grid is one range of keys. A square that lies only
 * partly in the box is split in four until it has few entries, which are then tested one by one.
 */
export function* recordsInBox(
  graph: GraphReader,
  index: IndexDefinition,
  box: Box,
): Series<number> {
  const { srid, west, east, south, north } = box;
  const [left, right, bottom, top] = [west, east, south, north].map(gridLineOf) as [
    number,
    number,
    number,
    number,
  ];
  const set = wideEntries(index.id);
  const squares = [{ x: 0, y: 0, side: 2 ** GRID_BITS }];
  graph.indexLookups++;
  for (let square; (square = squares.pop());) {
    const { x, y, side } = square;
    const [lastX, lastY] = [x + side - 1, y + side - 1];
    if (x > right || lastX < left || y > top || lastY < bottom) continue;
    const end = [zOrderKey(srid, lastX, lastY), Infinity];
    const open = (): SetCursor => new SetCursor(graph.cells, set, [], [zOrderKey(srid, x, y)]);
    const isInside = x >= left && lastX <= right && y >= bottom && lastY <= top;
    if (!isInside && open().skip(FEW_ENTRIES, end) === FEW_ENTRIES) {
      const half = side / 2;
      for (const dx of [half, 0])
        for (const dy of [half, 0]) squares.push({ x: x + dx, y: y + dy, side: half });
    } else {
      for (const cursor = open(); cursor.nextBelow(end);) {
        const [ownX, ownY] = [cursor.part(2) as number, cursor.part(3) as number];
        const isWithin = ownX >= west && ownX <= east && ownY >= south && ownY <= north;
        yield isWithin ? (cursor.part(1) as number) : undefined;
      }
    }
    yield;
  }
}
