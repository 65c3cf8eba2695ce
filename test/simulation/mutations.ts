/** Deliberate faults in the production code, each of which the simulator must catch. */
import { Context } from '../../src/election/context.js';
import { Follower } from '../../src/election/follower.js';
import { Formation } from '../../src/election/formation.js';
import { Leader } from '../../src/election/leader.js';
import { Raft } from '../../src/election/raft.js';

/** Replaces a method, and gives the function that puts it back. */
function replace(type, name: string, replacement: (original, self, ...args) => unknown) {
  const original = type.prototype[name];
  if (typeof original !== 'function') throw new Error(`${type.name} has no method ${name}.`);
  type.prototype[name] = function (...args) {
    return replacement(() => original.apply(this, args), this, ...args);
  };
  return () => void (type.prototype[name] = original);
}

export const MUTATIONS: Record<string, () => () => void> = {
  'vote-ignores-log': () => replace(Raft, 'isUpToDate', () => true),
  'vote-not-synced': () =>
    replace(Context, 'emit', (original, self, effect) => {
      if (effect.type !== 'save') return original();
      return self.effects.push({ type: 'save', state: { ...effect.state, votedFor: null } });
    }),
  'old-term-commits-by-count': () => replace(Leader, 'mayCommit', () => true),
  'ack-before-sync': () =>
    replace(Follower, 'acknowledge', (original, { context }) => {
      const { syncedLsn } = context;
      context.syncedLsn = context.log.lastLsn;
      original();
      context.syncedLsn = syncedLsn;
    }),
  'empty-node-votes': () =>
    replace(Formation, 'consider', (original, { context }) => {
      original();
      if (context.state.cluster) context.save({ recovering: false });
    }),
  'damaged-node-gives-up-its-vote': () =>
    replace(Raft, 'storeDamaged', (original, { context }) => {
      original();
      context.state = { ...context.state, recovering: true };
    }),
  'read-unconfirmed': () =>
    replace(Leader, 'read', (_original, self, from, id) => {
      self.reads.push({ id, from, round: 0 });
      self.answerReads();
    }),
};
