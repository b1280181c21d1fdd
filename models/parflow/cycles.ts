import type { RunKeys } from './run-keys.js';
import type { Leg } from './timeline.js';

/** Which of a cycle's intervals the member's uninterrupted run uses for the step that ends at a time. */
function intervalFinder(keys: RunKeys, cycle: string, names: readonly string[]): (time: number) => string {
  const base = keys.positive('TimingInfo.BaseUnit');
  const units = (time: number): number => Math.floor(Math.round((1000 * time) / base) / 1000);
  const start = units(keys.number('TimingInfo.StartTime'));
  const repeat = keys.number(`Cycle.${cycle}.Repeat`);
  let total = 0;
  const ends = names.map((name) => (total += keys.positive(`Cycle.${cycle}.${name}.Length`)));
  return (time) => {
    if (repeat >= 0 && units(time) >= repeat * total) return names[names.length - 1];
    const unit = Math.max(units(time) - start - 1, 0) % total;
    return names[ends.findIndex((end) => unit < end)];
  };
}

/**
 * A cycle begins afresh at a launch's start time. So each is replaced by the intervals that the member's own run
 * passes through in this leg, counted in the launch's base unit, and their values are copied to the new names.
 */
export function rewriteCycles(member: RunKeys, keys: RunKeys, { from, to }: Leg, unit: number): void {
  for (const cycle of member.list('Cycle.Names')) {
    const names = member.list(`Cycle.${cycle}.Names`);
    if (names.length < 2) continue;
    const intervalAt = intervalFinder(member, cycle, names);
    const spells: { name: string; length: number }[] = [];
    for (let count = 1; count <= Math.round((to - from) / unit); count++) {
      const [name, last] = [intervalAt(from + count * unit), spells.at(-1)];
      if (last?.name === name) last.length++;
      else spells.push({ name, length: 1 });
    }
    // Such as `Patch.top.BCPressure.` and `Wells.pump.`.
    const owners = [...member.values]
      .filter(([key, value]) => key.endsWith('.Cycle') && value === cycle)
      .map(([key]) => key.slice(0, -'Cycle'.length));
    const settings = new Map(
      names.map((name) => [
        name,
        owners.flatMap((owner) =>
          [...keys.values]
            .filter(([key]) => key.startsWith(`${owner}${name}.`))
            .map(([key, value]) => ({ owner, rest: key.slice(owner.length + name.length), value })),
        ),
      ]),
    );
    for (const [at, { name, length }] of spells.entries()) {
      keys.set({ [`Cycle.${cycle}.s${at}.Length`]: length });
      for (const { owner, rest, value } of settings.get(name) ?? []) keys.set({ [`${owner}s${at}${rest}`]: value });
    }
    keys.set({ [`Cycle.${cycle}.Names`]: spells.map((_, at) => `s${at}`).join(' '), [`Cycle.${cycle}.Repeat`]: -1 });
  }
}
