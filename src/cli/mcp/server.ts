/** The MCP server: tools for a model, on standard input and output. Each translates into Cypher. */
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { McpServer } from '@modelcontextprotocol/server';
import type { CallToolResult } from '@modelcontextprotocol/server';
import { serveStdio, StdioServerTransport } from '@modelcontextprotocol/server/stdio';
import { describeError, GraphDbError, messageOf } from '../../base/errors.js';
import { packageVersion } from '../../base/package.js';
import { printable } from '../../base/text.js';
import { toJson } from '../../values/json/writer.js';
import type { JsonObject } from '../../values/json/writer.js';
import { CYPHER_TOOLS } from './cypher-tools.js';
import { ENTITY_TOOLS } from './entity-tools.js';
import type { Graph } from './graph.js';
import { Call } from './tool.js';

export const TOOLS = [...ENTITY_TOOLS, ...CYPHER_TOOLS];

/** Resolves when the input has ended and is answered, or the signal has come. */
export async function serveMcp(
  graph: Graph,
  isReadOnly: boolean,
  stop: AbortSignal,
): Promise<void> {
  const queue = new CallQueue();
  // The SDK would take the end of its input for a reason to drop the calls under way.
  const input = process.stdin.pipe(new PassThrough(), { end: false });
  const transport = new StdioServerTransport(input, process.stdout);
  const onerror = (error: Error): void =>
    void process.stderr.write(`graphdb: ${printable(error.message)}\n`);
  const handle = serveStdio(() => serverFor(graph, isReadOnly, queue), { transport, onerror });
  const answered = finished(process.stdin).then(() => queue.idle());
  // The SDK pauses its input when it gives up, as after a message that is too long.
  await Promise.race([answered, once(input, 'pause', { signal: stop })]).catch(() => undefined);
  await handle.close();
  await queue.idle();
  process.stdin.destroy();
}

function serverFor(graph: Graph, isReadOnly: boolean, queue: CallQueue): McpServer {
  const server = new McpServer({ name: 'graphdb-node', version: packageVersion() });
  for (const tool of TOOLS) {
    const { name, description, input: inputSchema, effect } = tool;
    if (isReadOnly && (effect === 'adds' || effect === 'deletes')) continue;
    const readOnlyHint = isReadOnly || effect === 'reads';
    const annotations = {
      readOnlyHint,
      destructiveHint: !readOnlyHint && effect !== 'adds',
      openWorldHint: false,
    };
    server.registerTool(name, { description, inputSchema, annotations }, (input, { mcpReq }) =>
      queue.add(() => resultOf(() => tool.run(input, new Call(graph, mcpReq.signal, isReadOnly)))),
    );
  }
  return server;
}

/** Calls run in the order in which they came, since a model may send a node and its edge together. */
class CallQueue {
  private last: Promise<unknown> = Promise.resolve();

  add(call: () => Promise<CallToolResult>): Promise<CallToolResult> {
    const result = this.last.then(call);
    this.last = result;
    return result;
  }

  /** The SDK needs a turn to hand over what it has read, and another to send what it is given. */
  async idle(): Promise<void> {
    for (let seen; seen !== this.last;) {
      await (seen = this.last);
      await setImmediate();
    }
  }
}

/** A failure is a result too, so that the model can read it. */
async function resultOf(run: () => Promise<JsonObject>): Promise<CallToolResult> {
  try {
    return { content: [{ type: 'text', text: toJson(await run()) }] };
  } catch (error) {
    const text = error instanceof GraphDbError ? describeError(error) : messageOf(error);
    return { content: [{ type: 'text', text }], isError: true };
  }
}
