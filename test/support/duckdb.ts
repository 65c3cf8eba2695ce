import { DuckDBInstance } from '@duckdb/node-api';

/** Runs statements in a new DuckDB, which downloads nothing, and gives the last one's rows as JSON. */
export async function duckdb(sql: string) {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowsJson();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
