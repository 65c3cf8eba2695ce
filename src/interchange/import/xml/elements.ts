/** Cuts an XML document into small trees, so that it need not fit in memory. It reads no DTD, and expands no entity of one. */
import { SaxesParser } from 'saxes';
import { LIMITS, MIB } from '../../../base/limits.js';
import { MAX_ROW_BYTES } from '../../records.js';
import { faultAt } from '../../text.js';
import type { SourceFile } from '../source-file.js';

/** What an element counts for in the size of a tree, beside its text. */
const ELEMENT_BYTES = 256;

export interface Element {
  /** In lower case, and without a prefix. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly parent: Element | undefined;
  readonly line: number;
  readonly children: Element[];
  text: string;
  size: number;
}

export interface Outline {
  readonly root: string;
  /** The elements whose children are given one by one, and not as part of them. */
  readonly isContainer: (element: Element) => boolean;
}

/** Gives each child of a container once it has ended, some at a time. A container comes after its children. */
export async function* elementsIn(
  source: SourceFile,
  outline: Outline,
): AsyncGenerator<Element[], void> {
  const cutter = new ElementCutter(source.path, outline);
  for await (const piece of source.text()) yield cutter.push(piece);
  yield cutter.push(null);
}

export function childrenNamed({ children }: Element, name: string): Element[] {
  return children.filter((child) => child.name === name);
}

class ElementCutter {
  private readonly parser = new SaxesParser({ position: true, xmlns: false });
  private readonly ended: Element[] = [];
  private open: Element | undefined;
  private depth = 0;
  private tagLine = 1;
  /** The characters that the parser has taken since it last gave anything. */
  private held = 0;
  private hasBegun = false;

  constructor(
    private readonly path: string,
    private readonly outline: Outline,
  ) {
    const { parser } = this;
    parser.on('error', ({ message }) => {
      throw this.fault(`this is not well-formed XML: ${message.replace(/^[\d:]+ |\.$/g, '')}`);
    });
    parser.on('doctype', (text) => {
      if (text.includes('<!ENTITY'))
        throw this.fault(
          'the file declares entities, which could read other files or grow without bound. Save it without them',
        );
    });
    parser.on('opentagstart', () => (this.tagLine = parser.line));
    parser.on('opentag', ({ name, attributes }) => this.enter(name, attributes));
    parser.on('closetag', () => this.leave());
    parser.on('text', (text) => this.addText(text));
    parser.on('cdata', (text) => this.addText(text));
  }

  /** Null ends the document. */
  push(piece: string | null): Element[] {
    if (piece === null && this.open)
      throw this.fault(`the file is cut short inside <${this.open.name}>`);
    // An editor may leave an empty line above the declaration, which XML forbids.
    const text = this.hasBegun || piece === null ? piece : piece.trimStart();
    if (!this.hasBegun && piece)
      this.parser.line += piece.slice(0, piece.length - text!.length).split('\n').length - 1;
    this.hasBegun ||= !!text;
    this.checkSize((this.held += text?.length ?? 0));
    this.parser.write(text);
    return this.ended.splice(0);
  }

  private enter(tag: string, attributes: Element['attributes']): void {
    const name = tag.slice(tag.indexOf(':') + 1).toLowerCase();
    const { open: parent, outline } = this;
    if (!parent && name !== outline.root)
      throw this.fault(`the XML is a <${name}>, and neither GraphML nor GEXF`);
    if (++this.depth > LIMITS.xmlDepth)
      throw this.fault(`elements are nested more than ${LIMITS.xmlDepth} deep`);
    let size = ELEMENT_BYTES;
    for (const key in attributes) size += attributes[key]!.length;
    this.open = { name, attributes, parent, line: this.tagLine, children: [], text: '', size };
    this.held = 0;
  }

  private leave(): void {
    const element = this.open!;
    const { parent } = element;
    [this.open, this.held] = [parent, 0];
    this.depth--;
    if (!parent || this.outline.isContainer(parent)) return void this.ended.push(element);
    parent.children.push(element);
    this.checkSize((parent.size += element.size));
  }

  private addText(text: string): void {
    const { open } = this;
    this.held = 0;
    if (!open || this.outline.isContainer(open)) return;
    open.text += text;
    this.checkSize((open.size += text.length));
  }

  private checkSize(size: number): void {
    if (size > MAX_ROW_BYTES)
      throw this.fault(`an element is over ${MAX_ROW_BYTES / MIB} MiB, or is not closed`);
  }

  private fault(reason: string): Error {
    return faultAt(this.path, this.parser.line, reason);
  }
}
