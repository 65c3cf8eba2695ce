/**
 * Writes the segments of a full-text index. Part 0 is the head of the dictionary. The others are its pages,
 * and pages of postings. `docs/storage.md` gives their bytes.
 */
import { crc32c } from '@node-rs/crc32';
import { KIB, MIB } from '../../../base/limits.js';
import { chargeSteps } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { Edge, Node } from '../../../values/value.js';
import { ByteCell } from '../../cells/cell.js';
import { ByteWriter } from '../../encoding.js';
import { analyzerOf, textsOf } from '../search/coverage.js';
import type { IndexOf } from '../search/coverage.js';
import type { Document, EncodedSegment, SegmentCodec } from '../segments/codec.js';
import { DictionaryPage } from './dictionary.js';
import { PROPERTY_PLACES } from './inverted-index.js';
import { Inverter } from './inverter.js';
import type { Occurrences } from './inverter.js';

/** A document weighs its bytes and this much, which bounds the documents of a segment. */
const DOCUMENT_WEIGHT = 128;
const PAGE_WORDS = 512;
/** A page of postings ends with the word that takes it past this size. */
const POSTINGS_BYTES = 16 * KIB;

/** The texts in each of the index's properties. */
type Texts = readonly (readonly string[])[];

export class TextCodec implements SegmentCodec<Texts> {
  readonly fullWeight = 8 * MIB;

  constructor(private readonly index: IndexOf<'FULLTEXT'>) {}

  documentOf(record: Node | Edge): Document<Texts> | undefined {
    const content = textsOf(this.index, record);
    let bytes = 0;
    for (const texts of content) for (const text of texts) bytes += Buffer.byteLength(text);
    if (bytes === 0) return undefined;
    return { id: record.id, space: 0, weight: DOCUMENT_WEIGHT + bytes, content };
  }

  fingerprintOf(content: Texts): number {
    return crc32c(content.map((texts) => texts.join('\0')).join('\x01')) | 0;
  }

  *encode(all: readonly Document<Texts>[]): Task<EncodedSegment<Texts>> {
    const inverter = new Inverter(analyzerOf(this.index));
    const documents: Document<Texts>[] = [];
    for (const document of all) {
      if (inverter.add(document.content)) documents.push(document);
      yield;
    }
    return {
      documents,
      lengths: inverter.lengths,
      parts: yield* partsOf(yield* inverter.invert()),
    };
  }
}

function* partsOf(occurrences: Occurrences): Task<ByteCell[]> {
  const { words } = occurrences;
  /** The head is made last, and so the numbers of these parts count from 1. */
  const parts: ByteCell[] = [];
  /** For each word: how many documents have it, and the part and the offset of its postings. */
  const columns: [number[], number[], number[]] = [[], [], []];
  let writer = new ByteWriter();
  for (let rank = 0; rank < words.length; rank++) {
    columns[1].push(1 + parts.length);
    columns[2].push(writer.size);
    columns[0].push(writePostings(writer, occurrences, rank));
    if (writer.size >= POSTINGS_BYTES || rank === words.length - 1) {
      parts.push(new ByteCell(writer.finish()));
      writer = new ByteWriter(rank < words.length - 1 ? POSTINGS_BYTES : 0);
      yield;
    }
  }
  const [firstWords, pages]: [string[], number[]] = [[], []];
  for (let start = 0; start < words.length; start += PAGE_WORDS) {
    const cut = <Item>(items: readonly Item[]): Item[] => items.slice(start, start + PAGE_WORDS);
    firstWords.push(words[start]!);
    pages.push(parts.push(DictionaryPage.encode(cut(words), columns.map(cut))));
    chargeSteps(PAGE_WORDS >> 3);
    yield;
  }
  return [DictionaryPage.encode(firstWords, [pages]), ...parts];
}

/** Writes a word's documents and then its places, and says how many documents those are. */
function writePostings(
  writer: ByteWriter,
  { starts, documents, places }: Occurrences,
  rank: number,
): number {
  const [start, end] = [starts[rank]!, starts[rank + 1]!];
  let size = 0;
  for (let at = start, previous = 0; at < end; size++) {
    const document = documents[at]!;
    const first = at;
    while (at < end && documents[at] === document) at++;
    writer.count(2 * (document - previous) + Number(at - first > 1));
    if (at - first > 1) writer.count(at - first);
    previous = document;
  }
  for (let at = start, previous = -1, propertyEnd = 0; at < end; at++) {
    if (at === start || documents[at] !== documents[at - 1]) {
      previous = -1;
      propertyEnd = PROPERTY_PLACES;
    }
    const place = places[at]!;
    if (place >= propertyEnd) {
      const property = Math.floor(place / PROPERTY_PLACES);
      writer.count(0);
      writer.count(property);
      previous = property * PROPERTY_PLACES - 1;
      propertyEnd = (property + 1) * PROPERTY_PLACES;
    }
    writer.count(place - previous);
    previous = place;
  }
  chargeSteps((end - start) >> 5);
  return size;
}
