import { GraphDbError, quote } from '../../base/errors.js';
import type { Requester } from '../../client/requester.js';
import { toJson } from '../../values/json/writer.js';
import type { Value } from '../../values/value.js';
import { parseParameter, runStatement } from '../query.js';
import { FORMATS } from '../result-formats.js';
import type { Format } from '../result-formats.js';
import { Splitter } from '../splitter.js';
import { drawTable } from '../table.js';
import { print } from '../terminal.js';

interface ShellCommand {
  readonly usage: string;
  readonly help: string;
  readonly run: (shell: Shell, argument: string) => void;
}

const COMMANDS: Readonly<Record<string, ShellCommand>> = {
  param: {
    usage: 'NAME=VALUE',
    help: 'set $NAME: JSON if it parses, else text',
    run: ({ params }, text) =>
      void params.set(...parseParameter(text.replace(/^([^=]*?)\s*=>?\s*/, '$1='))),
  },
  params: {
    usage: '[clear]',
    help: 'show the parameters, or forget them',
    run: ({ params }, word) => {
      if (word === 'clear') params.clear();
      else
        print(
          drawTable(
            ['name', 'value'],
            [...params].map(([name, value]) => [name, toJson(value)]),
          ),
        );
    },
  },
  format: {
    usage: Object.keys(FORMATS).join('|'),
    help: 'choose how results are written',
    run: (shell, name) => {
      if (!Object.hasOwn(FORMATS, name))
        throw new Error(`Write one of ${Object.keys(FORMATS).join(', ')}.`);
      shell.format = name as Format;
    },
  },
  help: {
    usage: '',
    help: 'show this',
    run: () => {
      const rows = Object.entries(COMMANDS).map(([name, { usage, help }]) => [
        `:${name} ${usage}`,
        help,
      ]);
      print(
        `${drawTable(['command', ''], rows)}\nA statement ends with a semicolon. Ctrl+C cancels it.`,
      );
    },
  },
  exit: { usage: '', help: 'leave, as Ctrl+D does', run: (shell) => void (shell.hasEnded = true) },
};

/** One thing to do, and how the history remembers it. */
export interface Action {
  readonly line: string;
  run(signal: AbortSignal): Promise<void> | void;
}

/** What a shell remembers from one line to the next, whether it is typed at or reads a script. */
export class Shell {
  readonly splitter = new Splitter();
  hasEnded = false;

  constructor(
    private readonly requester: Requester,
    readonly params: Map<string, Value>,
    public format: Format,
  ) {}

  /** What a line of input asks for. Undefined stands for the end, where a last statement needs no semicolon. */
  actionsOf(input: string | undefined): Action[] {
    const { splitter } = this;
    const command = splitter.isMidway
      ? undefined
      : /^\s*(?::(\w*)(.*)|(exit|quit|help)\s*;?\s*)$/is.exec(input ?? '');
    if (command) {
      const argument = (command[2] ?? '').trim().replace(/;$/, '');
      return [
        {
          line: input!.trim(),
          run: () => this.runCommand((command[1] ?? command[3]!).toLowerCase(), argument),
        },
      ];
    }
    return (input === undefined ? splitter.finish() : splitter.push(input)).map(
      ({ text, line }) => ({
        line: `${line};`,
        run: (signal) => runStatement(this.requester, text, this.params, this.format, signal),
      }),
    );
  }

  private runCommand(given: string, argument: string): void {
    const name = given === 'quit' ? 'exit' : given;
    if (!Object.hasOwn(COMMANDS, name)) {
      throw new GraphDbError('BadRequest', `There is no command ${quote(`:${name}`)}. Try :help.`);
    }
    COMMANDS[name]!.run(this, argument);
  }
}
