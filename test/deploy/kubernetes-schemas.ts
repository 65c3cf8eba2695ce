/** `kubernetes-models` is generated from Kubernetes' own OpenAPI schemas. */
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Process, ROOT } from '../support/programs.js';
import { scratchDirectory } from '../support/scratch.js';

/** Its validators let a misspelt field pass, and its types do not, so both are asked. */
export async function faultsIn(manifests: { apiVersion: string; kind: string }[]) {
  const folder = scratchDirectory();
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const faults: string[] = [];
  const lines: string[] = [];
  for (const [i, manifest] of manifests.entries()) {
    const { apiVersion, kind } = manifest;
    const name = `kubernetes-models/${apiVersion}/${kind}`;
    lines.push(`export const m${i}: import('${name}').I${kind} = ${JSON.stringify(manifest)};`);
    const Model = (await import(name))[kind];
    try {
      new Model(manifest).validate();
    } catch (error) {
      faults.push(error.message);
    }
  }
  writeFileSync(join(folder, 'manifests.ts'), lines.join('\n'));
  const compiler = [process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc')];
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'manifests.ts'];
  const { stdout } = await new Process([...compiler, ...flags], { cwd: folder }).outcome();
  return [...faults, stdout].join('\n').trim();
}
