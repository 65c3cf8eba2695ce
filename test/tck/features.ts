import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { generateMessages } from '@cucumber/gherkin';

export interface Step {
  readonly text: string;
  readonly docString: string | undefined;
  readonly table: readonly (readonly string[])[];
}

export interface Scenario {
  /** Such as `Match1 [3] Matching nodes`. The examples of an outline add ` #1`, ` #2` and so on. */
  readonly name: string;
  readonly steps: readonly Step[];
}

type MediaType = Parameters<typeof generateMessages>[2];

export function readScenarios(directory: string): Scenario[] {
  return readdirSync(directory, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.feature'))
    .sort()
    .flatMap((path) => parseFeature(path, readFileSync(join(directory, path), 'utf8')));
}

export function parseFeature(path: string, text: string): Scenario[] {
  let ids = 0;
  const messages = generateMessages(text, path, 'text/x.cucumber.gherkin+plain' as MediaType, {
    includePickles: true,
    newId: () => String(ids++),
  });
  const examplesSeen = new Map<string, number>();
  return messages.map(({ pickle, parseError }) => {
    if (!pickle) throw new Error(`${path}: ${parseError?.message}`);
    const [outline, example] = pickle.astNodeIds;
    const count = (examplesSeen.get(outline!) ?? 0) + 1;
    examplesSeen.set(outline!, count);
    return {
      name: `${basename(path, '.feature')} ${pickle.name}${example ? ` #${count}` : ''}`,
      steps: pickle.steps.map(({ text, argument }) => ({
        text,
        docString: argument?.docString?.content,
        table: argument?.dataTable?.rows.map(({ cells }) => cells.map(({ value }) => value)) ?? [],
      })),
    };
  });
}
