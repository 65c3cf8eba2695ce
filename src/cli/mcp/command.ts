import { Option } from 'commander';
import type { Command } from 'commander';
import { parsePath } from '../../base/flag-values.js';
import { interruption, serverCommand } from '../options.js';
import type { ServerOptions } from '../options.js';
import { withRequester } from '../query.js';

interface McpOptions extends ServerOptions {
  readonly db?: string;
  readonly readOnly?: boolean;
}

export function addMcpCommand(program: Command): void {
  serverCommand(program, 'mcp')
    .description('serve the graph to a model, by the Model Context Protocol on stdin and stdout')
    .addOption(
      new Option('--db <dir>', 'open this data directory, in place of --url').argParser(parsePath),
    )
    .option('--read-only', 'offer no tool that writes')
    .action(runMcp);
}

async function runMcp(options: McpOptions, command: Command): Promise<void> {
  const { db, readOnly = false } = options;
  const source = command.getOptionValueSource('url');
  if (db === undefined ? source === 'default' : source === 'cli')
    command.error('error: Give either --db or --url.');
  const { openLocalGraph, remoteGraph } = await import('./graph.js');
  const { serveMcp } = await import('./server.js');
  const stop = interruption();
  if (db === undefined)
    return withRequester(options, (requester) => serveMcp(remoteGraph(requester), readOnly, stop));
  const graph = await openLocalGraph(db, readOnly);
  await serveMcp(graph, readOnly, stop).finally(() => graph.close());
}
