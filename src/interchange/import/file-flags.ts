/** The flags that say how a file is read. */

export interface Flag {
  readonly value: string;
  readonly help: string;
  /** By default, the words in `value` if it has several. */
  readonly form?: RegExp;
}

const CHARACTER = /^([^"\r\n]|tab|\\t)$/i;

// prettier-ignore
export const FILE_FLAGS = {
  format: { value: 'csv|edges|jsonl|json|graphml|gexf|parquet|cypher', help: 'by default, as its name or its start suggests' },
  encoding: { value: 'name', help: 'such as windows-1252; by default UTF-8 or UTF-16' },
  id: { value: 'column', help: 'holds the IDs that edges refer to; column(space) puts them in an ID space' },
  label: { value: 'name', help: 'a label for every node' },
  'label-column': { value: 'column', help: "holds each node's labels" },
  from: { value: 'column', help: 'holds the ID at which each edge starts, or column(space). A neo4j:// or bolt:// URL names a database to copy.' },
  to: { value: 'column', help: 'holds the ID at which each edge ends, or column(space)' },
  type: { value: 'name', help: 'the type of edges that have none' },
  'type-column': { value: 'column', help: "holds each edge's type" },
  column: { value: 'name:type', help: 'gives a column a type, or leaves it out with name:ignore', form: /^.+:\w+(\[\])?$/s },
  null: { value: 'text', help: 'a cell with this text sets no property' },
  delimiter: { value: 'character', help: 'between cells; by default found from the header', form: CHARACTER },
  'array-delimiter': { value: 'character', help: 'between labels and the items of a list; by default ;', form: CHARACTER },
  quotes: { value: 'double|single|none', help: 'around cells; with none, a quote is an ordinary character' },
  decimal: { value: 'point|comma', help: 'the decimal mark. Digits may then be grouped.' },
  'date-order': { value: 'dmy|mdy', help: 'of dates such as 01/02/2031' },
  header: { value: 'file', help: 'holds the header of files that have none' },
  'header-line': { value: 'n', help: 'the line of the header', form: /^[1-9]\d{0,3}$/ },
  'header-case': { value: 'keep|lower', help: 'what becomes of capitals in the names of properties' },
  totals: { value: 'keep|drop', help: 'what becomes of a row that looks like one of totals' },
  'missing-nodes': { value: 'refuse|create', help: 'for the ends that no file has; by default an edge list alone creates them' },
  'unpack-ratio': { value: 'n', help: 'how many times its size a large file with gzip may unpack to; by default 200', form: /^[1-9]\d{0,5}$/ },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FILE_FLAGS;

export interface Setting {
  readonly name: FlagName;
  readonly value: string;
  /** This is absent if the setting holds for all files. */
  readonly paths: readonly string[] | undefined;
  isUsed: boolean;
}

/** The flags that hold for one file, with its own first. */
export class FileFlags {
  /** Whether another file of the import is a list of edges, which says what a column named `id` is for. */
  isBesideEdgeList = false;

  constructor(
    private readonly settings: readonly Setting[] = [],
    /** Whether some settings are not the user's, but follow from the file. */
    readonly areAssumed = false,
  ) {}

  /** These flags, and after them some that the file itself suggests. */
  assuming(values: Partial<Record<FlagName, string | undefined>>): FileFlags {
    const assumed = Object.entries<string | undefined>(values).flatMap(
      ([name, value]): Setting[] =>
        value === undefined
          ? []
          : [{ name: name as FlagName, value, paths: undefined, isUsed: false }],
    );
    return new FileFlags([...this.settings, ...assumed], true);
  }

  /** Whether any says what the records of a plain file are. */
  get describeRecords(): boolean {
    return (['id', 'label', 'label-column', 'from', 'to'] as const).some((name) => this.one(name));
  }

  one(name: FlagName): string | undefined {
    return this.all(name)[0];
  }

  all(name: FlagName): string[] {
    return this.settings.filter((setting) => setting.name === name).map(({ value }) => value);
  }

  character(name: 'delimiter' | 'array-delimiter'): string | undefined {
    const value = this.one(name);
    return value !== undefined && value.length > 1 ? '\t' : value;
  }

  /** What `find` makes of the first value that it can use. */
  use<T>(name: FlagName, find: (value: string) => T | undefined): T | undefined {
    for (const setting of this.settings) {
      const found = setting.name === name ? find(setting.value) : undefined;
      if (found === undefined) continue;
      setting.isUsed = true;
      return found;
    }
    return undefined;
  }

  /** For a flag whose value is `column` or `column(space)`. */
  useColumn<T>(
    name: FlagName,
    find: (column: string) => T | undefined,
  ): { column: T; space?: string } | undefined {
    return this.use(name, (value) => {
      const whole = find(value);
      if (whole !== undefined) return { column: whole };
      const [, title, space] = /^(.+)\((.+)\)$/s.exec(value) ?? [];
      const column = title === undefined ? undefined : find(title);
      return column === undefined ? undefined : { column, space };
    });
  }
}
