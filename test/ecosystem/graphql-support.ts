import { createRequire } from 'node:module';
import { Neo4jGraphQL } from '@neo4j/graphql';
import { expect, onTestFinished } from 'vitest';

/** The library takes graphql's CommonJS build, and a schema works only with the build that made it. */
const { graphql, parse, subscribe } = createRequire(import.meta.url)('graphql');

export async function serve(options: ConstructorParameters<typeof Neo4jGraphQL>[0]) {
  const library = new Neo4jGraphQL(options);
  const schema = await library.getSchema();
  const engine = library.features?.subscriptionsEngine;
  onTestFinished(() => engine?.close());
  const attempt = (source: string, contextValue = {}, variableValues = {}) =>
    graphql({ schema, source, contextValue, variableValues });
  return {
    library,
    attempt,
    async ask(...request: Parameters<typeof attempt>) {
      const { data, errors } = await attempt(...request);
      expect(errors).toBeUndefined();
      return data;
    },
    /** Gives a list that fills as the events come. */
    async listen(source: string) {
      const stream = await subscribe({ schema, document: parse(source), contextValue: {} });
      const events = [];
      void (async () => {
        for await (const { data, errors } of stream) events.push(errors ?? Object.values(data)[0]);
      })();
      onTestFinished(async () => void (await stream.return()));
      return events;
    },
  };
}
