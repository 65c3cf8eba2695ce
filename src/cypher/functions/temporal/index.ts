/** The temporal functions. This folder owns all that makes, reads and moves temporal values. */
import { Duration } from '../../../values/temporal/duration.js';
import { parseDuration } from '../../../values/temporal/durations.js';
import { invalid } from '../../../values/temporal/fields.js';
import { Moment, MOMENT_TYPES, type MomentType } from '../../../values/temporal/moment.js';
import { parseMoment } from '../../../values/temporal/parse.js';
import { build, convert, PARTS } from '../../../values/temporal/recipe.js';
import { NANOS } from '../../../values/temporal/units.js';
import { atInstant, parseZone, type Zone } from '../../../values/temporal/zones.js';
import { EMPTY_MAP, type ValueMap } from '../../../values/value.js';
import { DURATION, either, INTEGER, MAP, MOMENT, optional, strict, STRING } from '../builtin.js';
import type { Builtin } from '../builtin.js';
import { between, type Measure } from './distance.js';
import { durationFromMap, recipeFromMap } from './from-map.js';
import { truncate } from './truncate.js';

/** A map that holds only a zone means the present moment there. */
const NOW_IN_UTC: ValueMap = new Map([['timezone', 'Z']]);

function nanosOf(epochMs: number | bigint): bigint {
  return BigInt(epochMs) * NANOS.millisecond;
}

function present(type: MomentType, zone: Zone, now: bigint): Moment {
  return convert(type, atInstant(now, zone), now);
}

function fromMap(type: MomentType, map: ValueMap, now: bigint): Moment {
  const recipe = recipeFromMap(type, map);
  if (map.size === 0) throw invalid(`A ${type} cannot be made from an empty map.`);
  if (recipe.zone !== undefined && map.size === 1) return present(type, recipe.zone, now);
  if (recipe.zone !== undefined && !PARTS[type].zone) throw invalid(`A ${type} has no timezone.`);
  return build(type, recipe, now);
}

function make(type: MomentType, source: string | ValueMap | Moment, now: bigint): Moment {
  if (typeof source === 'string') return parseMoment(type, source, now);
  return source instanceof Moment ? convert(type, source, now) : fromMap(type, source, now);
}

function clock(type: MomentType, readMs: (statementMs: number) => number): Builtin {
  return strict([optional(either(STRING, MAP), 'Z')], type, ([zone], { nowMs }) => {
    const now = nanosOf(readMs(nowMs));
    if (typeof zone === 'string') return present(type, parseZone(zone), now);
    const recipe = recipeFromMap(type, zone);
    if (recipe.zone === undefined || zone.size > 1) throw invalid('A clock takes only a timezone.');
    return present(type, recipe.zone, now);
  });
}

function functionsOf(type: MomentType): [string, Builtin][] {
  const name = type.toLowerCase();
  const source = optional(either(MOMENT, MAP), NOW_IN_UTC);
  const maker = strict([optional(either(STRING, source), NOW_IN_UTC)], type, ([given], { nowMs }) =>
    make(type, given, nanosOf(nowMs)),
  );
  const truncation = strict(
    [STRING, source, optional(MAP, EMPTY_MAP)],
    type,
    ([unit, given, overrides], { nowMs }) => {
      const now = nanosOf(nowMs);
      const moment = given instanceof Moment ? given : fromMap(type, given, now);
      return truncate(type, unit, moment, overrides, now);
    },
  );
  // A transaction is one statement, so these two clocks agree.
  const standing = clock(type, (statementMs) => statementMs);
  return [
    [name, maker],
    [`${name}.truncate`, truncation],
    [`${name}.transaction`, standing],
    [`${name}.statement`, standing],
    [`${name}.realtime`, { ...clock(type, () => Date.now()), volatile: true }],
  ];
}

function distance(...measures: Measure[]): Builtin {
  return strict([MOMENT, MOMENT], 'Duration', ([from, to]) => between(from, to, measures));
}

export const TEMPORAL_FUNCTIONS: Record<string, Builtin> = {
  ...Object.fromEntries(MOMENT_TYPES.flatMap(functionsOf)),
  'datetime.fromEpoch': strict([INTEGER, INTEGER], 'DateTime', ([seconds, nanos]) =>
    Moment.atInstant(BigInt(seconds) * NANOS.second + BigInt(nanos)),
  ),
  'datetime.fromEpochMillis': strict([INTEGER], 'DateTime', ([ms]) =>
    Moment.atInstant(nanosOf(ms)),
  ),
  duration: strict([either(STRING, either(MAP, DURATION))], 'Duration', ([source]) => {
    if (source instanceof Duration) return source;
    return typeof source === 'string' ? parseDuration(source) : durationFromMap(source);
  }),
  'duration.between': distance('months', 'days', 'nanos'),
  'duration.inMonths': distance('months'),
  'duration.inDays': distance('days'),
  'duration.inSeconds': distance('nanos'),
};
