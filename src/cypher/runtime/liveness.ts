import { nestedSteps } from '../planner/plan.js';
import type { PlanStep } from '../planner/plan.js';
import { slotsFilled, slotsRead } from '../planner/slot-uses.js';
import type { Slot } from '../semantics/bound-query.js';

interface Place {
  /** The positions of the first step of its own sequence, of the first step inside it, and of itself. */
  readonly sequence: number;
  readonly inside: number;
  readonly own: number;
}

/** Knows which slots a later step reads, so that no step makes or keeps a value in vain. */
export class Liveness {
  private readonly places = new Map<PlanStep, Place>();
  private readonly lastRead = new Map<Slot, number>();
  private readonly firstFilled = new Map<Slot, number>();

  /** `result` is read after the last step. */
  constructor(steps: readonly PlanStep[], result?: Slot) {
    this.number(steps);
    if (result !== undefined) this.lastRead.set(result, Infinity);
  }

  isLive(slot: Slot, after: PlanStep): boolean {
    return (this.lastRead.get(slot) ?? -1) > this.places.get(after)!.own;
  }

  /** The live slots that earlier steps of the same sequence fill. A step that holds rows back keeps these. */
  carriedPast(step: PlanStep): Slot[] {
    const { sequence, own } = this.places.get(step)!;
    const slots: Slot[] = [];
    for (const [slot, position] of this.firstFilled) {
      if (position >= own) break;
      if (position >= sequence && this.lastRead.get(slot)! > own) slots.push(slot);
    }
    return slots;
  }

  /** Leaves out the slots that the step, or a step inside it, is the first to fill. */
  boundBefore(step: PlanStep, slots: Iterable<Slot>): Slot[] {
    const { inside } = this.places.get(step)!;
    return [...new Set(slots)].filter((slot) => (this.firstFilled.get(slot) ?? -1) < inside);
  }

  /** A step comes after those inside it, since it reads their results. */
  private number(steps: readonly PlanStep[]): void {
    const { places, lastRead, firstFilled } = this;
    const sequence = places.size;
    for (const step of steps) {
      const inside = places.size;
      for (const nested of nestedSteps(step)) this.number(nested);
      const own = places.size;
      places.set(step, { sequence, inside, own });
      for (const slot of slotsRead(step)) lastRead.set(slot, own);
      for (const slot of slotsFilled(step)) if (!firstFilled.has(slot)) firstFilled.set(slot, own);
    }
  }
}
