import { historyReplaced } from '../base/errors.js';
import { CHANGE_RULES, checkOptions } from '../base/options.js';
import { Pacer } from '../base/pacer.js';
import type { Engine } from '../engine/engine.js';
import { awaitApplied } from '../engine/topology.js';
import type { Change, ChangeOptions, Commit } from '../values/change-types.js';
import { toProps } from '../values/plain.js';

/** The feed begins and, unless it follows, ends where the log is at this call. */
export function followChanges(engine: Engine, given: ChangeOptions): AsyncGenerator<Commit, void> {
  const { appliedLsn } = engine.storage;
  const {
    from = appliedLsn,
    history,
    label = [],
    type = [],
    follow = true,
    signal,
  } = checkOptions(given, CHANGE_RULES);
  const [labels, types] = [[label].flat(), [type].flat()];
  const through = follow ? undefined : appliedLsn;
  return (async function* () {
    const { historyId } = engine.storage;
    if (history !== undefined && history !== historyId) throw historyReplaced(history, historyId);
    await awaitApplied(engine, from);
    const pacer = new Pacer({ signal });
    for await (const commit of engine.changes.open({ from, through, labels, types, signal })) {
      if (!commit) continue;
      const changes: Change[] = [];
      for (const change of commit.changes) {
        if (change) changes.push(toProps(Object.entries(change)) as unknown as Change);
        else await pacer.pause();
      }
      pacer.check();
      yield { ...commit, changes };
    }
  })();
}
