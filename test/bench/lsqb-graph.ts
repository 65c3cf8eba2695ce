/** An invented graph in the schema of LSQB, without the organisations, which no query reads. */
import { Random } from '../support/random.js';

const COUNTRIES = 111;
const CITIES = 12 * COUNTRIES;
const CONTINENTS = 6;
const TAG_CLASSES = 71;
/** With these counts for each person, there are about `EDGES_PER_PERSON` edges for each. */
const PER_PERSON = {
  forums: 8,
  posts: 72,
  comments: 105,
  tags: 8,
  friends: 11,
  interests: 23,
  members: 135,
  likes: 120,
};
export const EDGES_PER_PERSON = 1000;

export interface EdgeSet {
  type: string;
  from: string;
  to: string;
  pairs: [number, number][];
}

/** Posts and comments share one range of IDs, the posts first. */
export interface LsqbGraph {
  nodes: Record<string, { first: number; count: number }>;
  edges: EdgeSet[];
}

class Generator {
  private readonly random = new Random(1);
  private readonly sets = new Map<string, EdgeSet & { seen: Set<number> }>();
  private readonly counts: Record<keyof typeof PER_PERSON, number>;
  private readonly friends: number[][];
  private readonly countryOf: number[] = [];
  private readonly creatorOf: number[] = [];
  private readonly tagsOf: number[][] = [];

  constructor(private readonly people: number) {
    const scaled = Object.entries(PER_PERSON).map(([name, count]) => [name, count * people]);
    this.counts = Object.fromEntries(scaled);
    this.friends = Array.from({ length: people }, () => []);
  }

  graph(): LsqbGraph {
    const { forums, posts, comments, tags } = this.counts;
    this.placesAndTags();
    this.persons();
    this.forumsAndPosts();
    this.commentsAndLikes();
    const sizes = {
      Continent: CONTINENTS,
      Country: COUNTRIES,
      City: CITIES,
      TagClass: TAG_CLASSES,
      Tag: tags,
      Person: this.people,
      Forum: forums,
      Post: posts,
    };
    const nodes = Object.entries(sizes).map(([label, count]) => [label, { first: 0, count }]);
    return {
      nodes: { ...Object.fromEntries(nodes), Comment: { first: posts, count: comments } },
      edges: [...this.sets.values()],
    };
  }

  private placesAndTags() {
    for (let i = 0; i < COUNTRIES; i++)
      this.link('Country IS_PART_OF Continent', i, i % CONTINENTS);
    for (let i = 0; i < CITIES; i++) this.link('City IS_PART_OF Country', i, i % COUNTRIES);
    for (let i = 1; i < TAG_CLASSES; i++)
      this.link('TagClass IS_SUBCLASS_OF TagClass', i, this.skewed(i, 2));
    for (let i = 0; i < this.counts.tags; i++)
      this.link('Tag HAS_TYPE TagClass', i, this.skewed(TAG_CLASSES, 3));
  }

  /** Friends are often compatriots, or friends of friends. Two people have at most one edge. */
  private persons() {
    const { random, people, counts, countryOf, friends } = this;
    const residents: number[][] = Array.from({ length: COUNTRIES }, () => []);
    for (let person = 0; person < people; person++) {
      const country = (countryOf[person] = this.skewed(COUNTRIES, 3));
      residents[country].push(person);
      this.link(
        'Person IS_LOCATED_IN City',
        person,
        country + COUNTRIES * this.skewed(CITIES / COUNTRIES, 2),
      );
    }
    for (let i = 0; i < counts.friends; i++) {
      const a = this.person();
      const b = random.pick([
        random.pick(residents[countryOf[a]]),
        this.friendOf(this.friendOf(a)),
        this.person(),
      ]);
      if (a === b || !this.link('Person KNOWS Person', Math.min(a, b), Math.max(a, b))) continue;
      friends[a].push(b);
      friends[b].push(a);
    }
    for (let i = 0; i < counts.interests; i++)
      this.link('Person HAS_INTEREST Tag', random.int(0, people - 1), this.tag());
  }

  private forumsAndPosts() {
    const { random, counts } = this;
    const moderators = Array.from({ length: counts.forums }, () => this.person());
    for (const [forum, moderator] of moderators.entries()) {
      this.link('Forum HAS_MODERATOR Person', forum, moderator);
      for (let i = random.int(1, 5); i > 0; i--) this.link('Forum HAS_TAG Tag', forum, this.tag());
    }
    for (let i = 0; i < counts.members; i++) {
      const forum = this.skewed(counts.forums, 1.5);
      this.link('Forum HAS_MEMBER Person', forum, this.near(moderators[forum]));
    }
    for (let post = 0; post < counts.posts; post++) {
      const forum = this.skewed(counts.forums, 1.5);
      this.link('Forum CONTAINER_OF Post', forum, post);
      const tags = Array.from({ length: random.pick([0, 0, 0, 0, 1, 2]) }, () => this.tag());
      this.message(post, this.near(moderators[forum]), tags);
    }
  }

  /** Half of the comments answer a comment. Replies and likes come mostly from the author's friends. */
  private commentsAndLikes() {
    const { random, creatorOf } = this;
    const { posts, comments, likes } = this.counts;
    for (let id = posts; id < posts + comments; id++) {
      const parent =
        id > posts && random.chance(0.5) ? random.int(posts, id - 1) : this.scattered(posts, 2);
      this.link(`Comment REPLY_OF ${this.labelOf(parent)}`, id, parent);
      const kept = this.tagsOf[parent].filter(() => random.chance(0.4));
      const added = Array.from({ length: random.pick([0, 0, 0, 1, 4]) }, () => this.tag());
      this.message(id, this.near(creatorOf[parent]), [...kept, ...added]);
    }
    for (let i = 0; i < likes; i++) {
      const id = random.chance(0.5)
        ? this.scattered(posts, 2)
        : posts + this.scattered(comments, 2);
      this.link(`Person LIKES ${this.labelOf(id)}`, this.near(creatorOf[id]), id);
    }
  }

  private message(id: number, creator: number, tags: number[]) {
    const label = this.labelOf(id);
    this.creatorOf[id] = creator;
    this.tagsOf[id] = tags.filter((tag) => this.link(`${label} HAS_TAG Tag`, id, tag));
    this.link(`${label} HAS_CREATOR Person`, id, creator);
    this.link(`${label} IS_LOCATED_IN Country`, id, this.countryOf[creator]);
  }

  /** Gives false if the edge is there already. */
  private link(kind: string, source: number, target: number) {
    if (!this.sets.has(kind)) {
      const [from, type, to] = kind.split(' ');
      this.sets.set(kind, { type, from, to, pairs: [], seen: new Set() });
    }
    const { pairs, seen } = this.sets.get(kind);
    const key = source * 2 ** 26 + target;
    if (seen.has(key)) return false;
    seen.add(key);
    pairs.push([source, target]);
    return true;
  }

  private labelOf(message: number) {
    return message < this.counts.posts ? 'Post' : 'Comment';
  }

  /** A number below `count` from a power law, in which the low ones are the common ones. */
  private skewed(count: number, power: number) {
    return Math.floor(count * this.random.next() ** power);
  }

  /** The same, with the common ones all over the range. */
  private scattered(count: number, power: number) {
    return (this.skewed(count, power) * 104_729) % count;
  }

  private person() {
    return this.scattered(this.people, 1.7);
  }

  private tag() {
    return this.scattered(this.counts.tags, 3);
  }

  private friendOf(person: number) {
    return this.random.pick(this.friends[person]) ?? person;
  }

  private near(person: number) {
    return this.random.chance(0.7) ? this.friendOf(person) : this.person();
  }
}

export function lsqbGraph(people: number) {
  return new Generator(people).graph();
}
