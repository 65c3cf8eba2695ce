/**
 * The entity API: Cap'n Web RPC over a WebSocket. It translates calls into the reads and
 * commands of the entities module.
 *
 * Read this file first. `GraphApi` is the object that a client is given, and a client can call
 * every method of it, so all helpers are `#private`. Each call passes through the connection's
 * `Gateway`, which checks the caller again and makes reads see that connection's earlier writes.
 * `server.ts` has the sockets, and `wire.ts` converts values.
 */
import { RpcTarget } from 'capnweb';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import {
  checkArgument,
  checkOptions,
  OBJECT,
  TEXT,
  TEXTS,
  wholeNumber,
} from '../../base/options.js';
import { runTask } from '../../base/task.js';
import { getAll } from '../../entities/batches.js';
import type { Outcomes } from '../../entities/batches.js';
import { EntityReader } from '../../entities/reader.js';
import type { Direction } from '../../storage/cells/keys.js';
import { Fields } from '../../values/fields.js';
import { fromProps } from '../../values/plain.js';
import { isMap } from '../../values/value.js';
import type { Value, ValueList } from '../../values/value.js';
import type { Gateway } from './gateway.js';
import { DEFAULT_LIMIT, LIMIT, queryPage } from './query.js';
import { toWire } from './wire.js';

interface BatchResult {
  /** In the order of the items, with null for one that failed or gives nothing. */
  readonly results: unknown[];
  readonly errors: { index: number; error: string; code: string }[];
  readonly successCount: number;
  readonly errorCount: number;
}

export class GraphApi extends RpcTarget {
  readonly #gateway: Gateway;

  constructor(gateway: Gateway) {
    super();
    this.#gateway = gateway;
  }

  getEntity(id: unknown): Promise<unknown> {
    return this.#one({ type: 'get', id });
  }

  async createEntity(entity: unknown): Promise<void> {
    await this.#one({ type: 'create', entity });
  }

  async updateEntity(id: unknown, props: unknown): Promise<void> {
    await this.#one({ type: 'update', id, props });
  }

  async deleteEntity(id: unknown): Promise<void> {
    await this.#one({ type: 'delete', id });
  }

  traverse(startId: unknown, predicate: unknown, options?: unknown): Promise<unknown> {
    return this.#walk(startId, 'out', [predicate], options);
  }

  reverseTraverse(targetId: unknown, predicate: unknown, options?: unknown): Promise<unknown> {
    return this.#walk(targetId, 'in', [predicate], options);
  }

  pathTraverse(startId: unknown, path: unknown, options?: unknown): Promise<unknown> {
    return this.#walk(startId, 'out', path, options);
  }

  query(text: unknown, options?: unknown): Promise<object> {
    return this.#gateway.call(() =>
      queryPage(this.#gateway, checkArgument('The query', text, TEXT), options ?? {}),
    );
  }

  batchGet(ids: unknown): Promise<BatchResult> {
    return this.#batch(ids, (items) =>
      this.#execute(
        items.map(
          (id) =>
            new Map([
              ['type', 'get'],
              ['id', id],
            ]),
        ),
      ),
    );
  }

  batchCreate(entities: unknown): Promise<BatchResult> {
    return this.#batch(entities, (items) => this.#write('CreateEntities', items));
  }

  batchExecute(operations: unknown): Promise<BatchResult> {
    return this.#batch(operations, (items) => this.#execute(items));
  }

  #one(operation: object): Promise<unknown> {
    return this.#gateway.call(async () => {
      const [result, failure] = (await this.#execute([fromProps(operation, -1)]))[0]!;
      if (failure) throw new GraphDbError(...failure);
      return toWire(result);
    });
  }

  #batch(given: unknown, run: (items: ValueList) => Promise<Outcomes>): Promise<BatchResult> {
    return this.#gateway.call(async () => {
      if (!Array.isArray(given)) throw new GraphDbError('BadRequest', 'A batch must be a list.');
      if (given.length > LIMITS.entityBatch)
        throw new GraphDbError(
          'TooLarge',
          `A batch has at most ${LIMITS.entityBatch} items, and this has ${given.length}.`,
        );
      // An item that cannot be converted is passed on as null, so that the others keep their
      // positions.
      const refused: Outcomes = [];
      const items = given.map((item: unknown, i): Value => {
        try {
          return fromProps({ item }, -2).get('item') ?? null;
        } catch (error) {
          refused[i] = [null, ['TypeError', messageOf(error)]];
          return null;
        }
      });
      const outcomes = (await run(items)).map((outcome, i) => refused[i] ?? outcome);
      const errors = outcomes.flatMap(([, failure], index) =>
        failure ? { index, error: failure[1], code: failure[0] } : [],
      );
      const results = outcomes.map(([result]) => toWire(result));
      return {
        results,
        errors,
        successCount: results.length - errors.length,
        errorCount: errors.length,
      };
    });
  }

  #execute(operations: ValueList): Promise<Outcomes> {
    const onlyReads = operations.every((each) => isMap(each) && each.get('type') === 'get');
    return onlyReads
      ? this.#gateway.read((graph, pacer) => getAll(graph, operations, pacer))
      : this.#write('ExecuteOnEntities', operations);
  }

  async #write(op: string, items: ValueList): Promise<Outcomes> {
    const fields = new Fields(new Map(Object.entries({ op, items })));
    return (await this.#gateway.write(
      await this.#gateway.service.engine.command(fields),
    )) as Outcomes;
  }

  #walk(start: unknown, direction: Direction, path: unknown, options: unknown): Promise<unknown> {
    return this.#gateway.call(() => {
      const id = checkArgument('The ID', start, TEXT);
      const types = checkArgument('The predicates', path, TEXTS);
      checkArgument('The length of the path', types.length, wholeNumber(0, LIMITS.entityBatch));
      const { limit = DEFAULT_LIMIT, filter = {} } = checkOptions(options ?? {}, {
        limit: LIMIT,
        filter: OBJECT,
      });
      const walk = { direction, types, limit, filter: fromProps(filter) };
      return this.#gateway.read(async (graph, pacer) =>
        toWire(await runTask(new EntityReader(graph, pacer).walk(id, walk), pacer)),
      );
    });
  }
}
