import { GraphDbError, quote } from './errors.js';

/** There is one database. It answers to the names that programs written for Neo4j use. */
export const DATABASE = { name: 'neo4j', aliases: ['graphdb', 'system'] } as const;

export function isDatabaseName(name: string): boolean {
  return [DATABASE.name, ...DATABASE.aliases].some((known) => known === name.toLowerCase());
}

export function noSuchDatabase(name: string): GraphDbError {
  const message = `There is no database ${quote(name)}. There is only one, so leave the name out.`;
  return new GraphDbError('NotFound', message, { status: 'Database.DatabaseNotFound' });
}
