/** How the scenarios write entries and messages. `3@2` is the entry with LSN 3, made in term 2. */
import type { EntryHead, Message } from '../../src/election/types.js';

export function describeEntry({ lsn, term, members }: EntryHead) {
  const names = members?.map(({ id, role }) => (role === 'voter' ? id : `${id}:${role}`));
  return `${lsn}@${term}${names ? `{${names.join(',')}}` : ''}`;
}

const idOf = ({ lsn, term }: EntryHead) => (lsn === 0 ? 'nothing' : `${lsn}@${term}`);

/** Undefined for a message that would only clutter the story. */
export function describeMessage(message: Message) {
  switch (message.type) {
    case 'vote':
      return `asks for a ${message.pre ? 'pre-vote' : 'vote'} in term ${message.term}, having ${idOf(message.last)}`;
    case 'voteReply':
      return `${message.granted ? 'grants' : 'refuses'} the ${message.pre ? 'pre-vote' : 'vote'}`;
    case 'heartbeat':
      return `heartbeat of term ${message.term}`;
    case 'subscribe':
      return `subscribes, having ${idOf(message.last)}`;
    case 'entries':
      return `entries [${message.entries.map(describeEntry).join(' ')}], committed through ${message.commitLsn}`;
    case 'ack':
      return `has synced through ${message.lsn}${message.recovering ? ', but does not count' : ''}`;
    case 'diverged':
      return `the logs differ: mine has ${idOf(message.end)}`;
    case 'timeoutNow':
      return 'campaign now';
    case 'hello':
      return 'which cluster are you in?';
    case 'status':
      return message.leading === 'withAsker' ? 'I lead one that you belong to' : undefined;
    default:
      return undefined;
  }
}
