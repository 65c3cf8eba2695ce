import { isDeleted } from '../segments/segment.js';
import type { Segment } from '../segments/segment.js';
import { PROPERTY_PLACES } from './inverted-index.js';
import type { Postings } from './inverted-index.js';

/** Reads counts, which all fit 31 bits here. Unlike a `ByteReader` it checks nothing, for speed. */
class Counts {
  constructor(
    private readonly bytes: Buffer,
    public offset: number,
  ) {}

  next(): number {
    const { bytes } = this;
    let byte = bytes[this.offset++]!;
    let value = byte & 127;
    for (let shift = 7; byte > 127; shift += 7) {
      byte = bytes[this.offset++]!;
      value |= (byte & 127) << shift;
    }
    return value;
  }
}

/** The places of one segment's postings, which are those below `end`. */
interface PlaceRun {
  readonly bytes: Buffer;
  readonly offset: number;
  readonly end: number;
}

/** Joins what each segment has of a word, without the deleted documents. Places are decoded on demand. */
export class PostingsReader {
  private readonly documents: Float64Array;
  private readonly counts: Int32Array;
  private readonly lengths: Int32Array;
  /** For each posting, how many places its segment stores of the word before those of this one. */
  private readonly placesBefore: Int32Array;
  private readonly runs: PlaceRun[] = [];
  private size = 0;

  constructor(most: number) {
    this.documents = new Float64Array(most);
    this.counts = new Int32Array(most);
    this.lengths = new Int32Array(most);
    this.placesBefore = new Int32Array(most);
  }

  read(segment: Segment, base: number, bytes: Buffer, offset: number, stored: number): void {
    const { documents, counts, lengths, placesBefore } = this;
    const { deleted } = segment;
    const allLengths = segment.documents.lengths;
    const input = new Counts(bytes, offset);
    let { size } = this;
    for (let i = 0, document = 0, places = 0; i < stored; i++) {
      const code = input.next();
      const count = code & 1 ? input.next() : 1;
      document += code >> 1;
      if (!isDeleted(deleted, document)) {
        documents[size] = base + document;
        counts[size] = count;
        lengths[size] = allLengths[document]!;
        placesBefore[size++] = places;
      }
      places += count;
    }
    this.runs.push({ bytes, offset: input.offset, end: (this.size = size) });
  }

  finish(): Postings {
    const { documents, counts, lengths, size } = this;
    const live = size === documents.length ? documents : documents.subarray(0, size);
    return { documents: live, counts, lengths, places: () => this.placeCursor() };
  }

  private placeCursor(): (posting: number) => number[] {
    const { runs, counts, placesBefore } = this;
    let [run, passed] = [-1, 0];
    let input: Counts;
    return (posting) => {
      while (run < 0 || posting >= runs[run]!.end) {
        const { bytes, offset } = runs[++run]!;
        input = new Counts(bytes, offset);
        passed = 0;
      }
      for (; passed < placesBefore[posting]!; passed++) nextPlace(input, 0);
      const places: number[] = [];
      for (let place = -1; places.length < counts[posting]!; passed++)
        places.push((place = nextPlace(input, place)));
      return places;
    };
  }
}

/** A place is stored as its distance from the one before. A 0 and a property's number begin that property. */
function nextPlace(input: Counts, previous: number): number {
  const distance = input.next();
  return distance > 0 ? previous + distance : input.next() * PROPERTY_PLACES - 1 + input.next();
}
