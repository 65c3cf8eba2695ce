import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The path of a file that the package ships. Compiled code lies one folder deeper than its source. */
export function packagePath(name: string): string {
  const above = fileURLToPath(new URL('../..', import.meta.url));
  return join(above, existsSync(join(above, 'package.json')) ? '.' : '..', name);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string })
    .version;
}

/** The release of Neo4j that its tools are told they talk to. */
export const NEO4J_VERSION = '5.26.0';
