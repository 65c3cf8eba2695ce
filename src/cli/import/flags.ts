/** Takes the file flags from the command line. `FILE=` before a value keeps it to that file. */
import { resolve, sep } from 'node:path';
import type { Command } from 'commander';
import { quote } from '../../base/errors.js';
import { FILE_FLAGS, FileFlags } from '../../interchange/import/file-flags.js';
import type { Flag, FlagName, Setting } from '../../interchange/import/file-flags.js';

/** These name columns, so one that no file has is a mistake. */
const COLUMN_FLAGS: readonly FlagName[] = [
  'id',
  'label-column',
  'from',
  'to',
  'type-column',
  'column',
];
const FILE_NAME =
  /\.(csv|tsv|txt|edges|edgelist|jsonl?|ndjson|graphml|gexf|xml|parquet|cypherl?|gz)$/i;

export function addFileFlags(command: Command): Command {
  const gather = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  command.optionsGroup('How files are read. Write FILE=value to set it for one file only:');
  for (const [name, { value, help }] of Object.entries(FILE_FLAGS)) {
    command.option(`--${name} <${value}>`, help, gather);
  }
  return command;
}

/** The flags of one import. A wrong one ends it as a wrong call. */
export class ImportFlags {
  private readonly settings: Setting[] = [];

  constructor(
    private readonly command: Command,
    paths: readonly string[],
  ) {
    for (const option of command.options.filter((each) => each.name() in FILE_FLAGS)) {
      const texts = (command.getOptionValue(option.attributeName()) ?? []) as string[];
      for (const text of texts)
        this.settings.push(this.parse(option.name() as FlagName, text, paths));
    }
  }

  of(path: string): FileFlags {
    const own = this.settings.filter(({ paths }) => paths?.includes(path));
    return new FileFlags([...own, ...this.settings.filter(({ paths }) => !paths)]);
  }

  values(name: FlagName): string[] {
    return new FileFlags(this.settings).all(name);
  }

  checkAllAreUsed(): void {
    const idle = this.settings.find(({ name, isUsed }) => COLUMN_FLAGS.includes(name) && !isUsed);
    if (idle)
      throw new Error(
        `--${idle.name} ${quote(idle.value)} names no column that it could apply to.`,
      );
  }

  private parse(name: FlagName, text: string, listed: readonly string[]): Setting {
    const [, file = '', rest = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    const named = listed.filter((path) => isNamed(path, file));
    if (named.length === 0 && FILE_NAME.test(file)) {
      this.command.error(`error: --${name} is given for ${file}, which is not among the files.`);
    }
    const value = named.length > 0 ? rest : text;
    const flag: Flag = FILE_FLAGS[name];
    const form = flag.form ?? (flag.value.includes('|') ? new RegExp(`^(${flag.value})$`) : /./s);
    if (!form.test(value))
      this.command.error(`error: --${name} takes <${flag.value}>, not ${quote(value)}.`);
    return { name, value, paths: named.length > 0 ? named : undefined, isUsed: false };
  }
}

/** A table in Parquet is often a folder of parts, so the name of a folder stands for the files below it. */
function isNamed(path: string, name: string): boolean {
  if (name === '') return false;
  const parts = path.split(/[/\\]/);
  if (parts.at(-1) === name || resolve(path) === resolve(name)) return true;
  return (
    /\.parquet$/i.test(path) &&
    (parts.includes(name) || resolve(path).startsWith(resolve(name) + sep))
  );
}
