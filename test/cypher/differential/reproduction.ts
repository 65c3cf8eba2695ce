/** Shrinks the graph on which a query goes wrong, and describes what is left. */
import { LONG, type Stage } from './history.js';
import type { Change } from './model.js';
import { exactText } from './semantics.js';
import { faultOf, Subject, type Question } from './subject.js';
import type { Variant } from './variants.js';

const MAX_REPLAYS = 150;
const MAX_LINES = 40;

function replay(stages: Stage[], question: Question, variant: Variant) {
  return Subject.use(async (subject) => {
    for (const stage of stages) await subject.enter(stage);
    const answer = subject.expect(question, Infinity);
    const outcome = await subject.run(question, variant);
    return { fault: faultOf(answer, outcome), expected: answer.expected, actual: outcome.rows };
  });
}

/** Drops ever shorter runs of changes and indexes, for as long as the fault stays. */
async function shrink(stages: Stage[], isFaulty: (stages: Stage[]) => Promise<boolean>) {
  const keeping = (kept: Set<unknown>) =>
    stages.map(({ changes, indexes, end }) => ({
      changes: changes.filter((change) => kept.has(change)),
      indexes: indexes.filter((index) => kept.has(index)),
      end,
    }));
  let parts = stages.flatMap(({ changes, indexes }) => [...indexes, ...changes]).reverse();
  let replays = 0;
  for (let run = Math.ceil(parts.length / 2); run >= 1; run = Math.floor(run / 2)) {
    for (let at = 0; at < parts.length && replays++ < MAX_REPLAYS;) {
      const fewer = parts.toSpliced(at, run);
      if (await isFaulty(keeping(new Set(fewer)))) parts = fewer;
      else at += run;
    }
  }
  return keeping(new Set(parts));
}

/** Shows only the properties that the query names. */
function changeText(change: Change, queryText: string) {
  const { kind, id, labels = [], label, from, to, type, props } = change;
  const isNamed = ([key]) => new RegExp(`\\.${key}\\b|{${key}:|properties`).test(queryText);
  const details = [...labels, label, type && `${from}-[:${type}]->${to}`];
  const map = props && exactText(new Map([...props].filter(isNamed)));
  return [kind, id, ...details, map].filter(Boolean).join(' ');
}

function section(title: string, lines: string[]) {
  const rest = lines.length > MAX_LINES ? [`and ${lines.length - MAX_LINES} more`] : [];
  return [`${title}:`, ...lines.slice(0, MAX_LINES), ...rest].join('\n  ');
}

export async function reproduction(history: Stage[], question: Question, variant: Variant) {
  const stages = await shrink(
    history,
    async (fewer) => !!(await replay(fewer, question, variant)).fault,
  );
  const { fault, expected, actual } = await replay(stages, question, variant);
  const { query, parameters } = question;
  const steps = stages.flatMap(({ changes, indexes, end }) => [
    ...indexes.map(([label, keys]) => `index ${label ?? '*'}(${keys})`),
    ...changes.map((change) => changeText(change, query.text)),
    `-- ${end}`,
  ]);
  const window = expected.rows.slice(expected.skip, expected.skip + expected.limit);
  return [
    variant.prefix + query.text,
    `Parameters: ${exactText(parameters)}`,
    section('Graph', steps),
    `Fault on this graph: ${fault ?? 'none, so it depends on earlier queries'}`,
    section(
      'Expected',
      window.map(({ cells }) => exactText(cells.map(({ value }) => value))),
    ),
    section(
      'Actual',
      actual.map((row) => exactText(row)),
    ),
  ]
    .join('\n')
    .replaceAll(LONG, 'x…');
}
