/**
 * Plays each file in `scenarios/`. A line with `#` is a comment, and one with `>` a command. All other
 * lines are what the command must cause. `npx vitest run test/election --update` writes those anew.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { TIMING } from '../../src/election/timing.js';
import { describeEntry } from './notation.js';
import { member, Stage } from './stage.js';

const FOLDER = fileURLToPath(new URL('scenarios/', import.meta.url));
const TICK_MS = 10;

function tick(stage: Stage, id: string, ms: number) {
  stage.nodes.get(id)!.input((raft) => raft.tick(ms));
}

const COMMANDS: Record<string, (stage: Stage, ...words: string[]) => void> = {
  /** `given a term 3 log 1 1 2` restarts a node with entries of those terms, the first committed. */
  given(stage, id, _term, term, _log, ...terms) {
    const node = stage.nodes.get(id)!;
    node.state = { ...node.state, term: Number(term) };
    node.log = terms.map((each, i) => ({ lsn: i + 1, term: Number(each) }));
    node.log[0] = { ...node.log[0], members: stage.founders.map((each) => member(each)) };
    node.start(1);
  },
  /** Moves only these nodes' clocks, until each asks for pre-votes. */
  timeout(stage, ...ids) {
    for (const id of ids) {
      const { raft } = stage.nodes.get(id)!;
      const { role } = raft;
      for (let ms = 0; raft.role === role && ms < 2 * TIMING.electionMs; ms += TICK_MS)
        tick(stage, id, TICK_MS);
    }
  },
  /** Moves their clocks until they no longer count on their leader, but not until they campaign. */
  lapse: (stage, ...ids) => ids.forEach((id) => tick(stage, id, TIMING.electionMs)),
  tick: (stage, id) => tick(stage, id, TIMING.heartbeatMs),
  /** Delivers what is on its way: all of it, or only from one node to another. */
  deliver: (stage, from, to) => void stage.deliver((a, b) => !from || (a === from && b === to)),
  /** Delivers until nothing is on its way. */
  settle(stage) {
    while (stage.deliver());
  },
  quietly(stage, name, ...words) {
    COMMANDS[name](stage, ...words);
    stage.lines.length = 0;
  },
  /** Makes a node the leader, with all others following. */
  elect(stage, id) {
    COMMANDS.timeout(stage, id);
    COMMANDS.settle(stage);
  },
  cut: (stage, ...ids) => ids.forEach((id) => stage.cutOff.add(id)),
  mend: (stage, ...ids) => ids.forEach((id) => stage.cutOff.delete(id)),
  /** Keeps the entries from this LSN on from leaving a leader. With no LSN, lets all go. */
  hold: (stage, lsn = 'Infinity') => void (stage.heldFromLsn = Number(lsn)),
  /** Starts a node on an empty directory. */
  empty: (stage, id) => stage.add(id, false),
  write: (stage, id) =>
    stage.nodes
      .get(id)!
      .input((raft) => [
        { type: 'append', entry: { lsn: raft.propose(), term: raft.context.term } },
      ]),
  /** `members a a b d:learner` has the leader `a` log these members. */
  members(stage, id, ...names) {
    const members = names.map((name) => member(...name.split(':')));
    stage.nodes.get(id)!.input((raft) => raft.lead((it) => it.changeMembers(members)).effects);
  },
  transfer: (stage, id, to) =>
    stage.nodes.get(id)!.input((raft) => raft.lead((it) => it.transferTo(to)).effects),
  state(stage) {
    for (const { id, role, raft, log, state } of stage.nodes.values()) {
      const status = `${state.recovering ? 'recovering ' : ''}${role} in term ${state.term}`;
      const entries = log.map(describeEntry).join(' ');
      stage.lines.push(`${id}: ${status}, log [${entries}], committed ${raft.context.commitLsn}`);
    }
  },
};

function play(script: string) {
  let stage!: Stage;
  const lines = script.split('\n').filter((line) => /^(#|>|$)/.test(line));
  return lines.flatMap((line) => {
    if (!line.startsWith('>')) return line;
    const [name, ...words] = line.slice(1).trim().split(' ');
    if (name === 'cluster') stage = new Stage(words);
    else COMMANDS[name](stage, ...words);
    return [line, ...stage.lines.splice(0).map((each) => `  ${each}`)];
  });
}

test.each(readdirSync(FOLDER))('%s', async (name) => {
  const path = FOLDER + name;
  await expect(play(readFileSync(path, 'utf8')).join('\n')).toMatchFileSnapshot(path);
});
