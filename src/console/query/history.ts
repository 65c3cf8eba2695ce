/** The statements that were run in this browser, newest first. Parameters may be secrets, and are not kept. */
import { useState } from 'react';

const ENTRIES = 100;
const MAX_LENGTH = 20_000;

export interface History {
  readonly statements: readonly string[];
  add(statement: string): void;
  clear(): void;
}

export function useHistory(user: string): History {
  const key = `graphdb.history.${user}`;
  const [statements, setStatements] = useState(() => stored(key));
  const save = (kept: string[]): void => {
    setStatements(kept);
    try {
      localStorage.setItem(key, JSON.stringify(kept));
    } catch {
      // If the browser's storage is full, the history lasts only as long as the page.
    }
  };
  return {
    statements,
    add: (statement) => {
      if (statement.length <= MAX_LENGTH)
        save([...new Set([statement, ...stored(key)])].slice(0, ENTRIES));
    },
    clear: () => save([]),
  };
}

function stored(key: string): string[] {
  try {
    return (JSON.parse(localStorage.getItem(key) ?? '[]') as unknown[]).filter(
      (item) => typeof item === 'string',
    );
  } catch {
    return [];
  }
}
